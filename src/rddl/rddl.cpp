#include "rddl/rddl.hpp"

#include "graph/graph_model.hpp"
#include "rddl/ground/problem.hpp"

namespace hdmr_adp {

std::unique_ptr<Model> make_rddl_model(std::span<const RddlSource> sources,
                                       const std::map<std::string, std::string>& overrides,
                                       std::optional<int> horizon,
                                       std::vector<std::string>& warnings) {
  std::vector<std::string> guessing = warnings;
  rddl::ReadProblem problem = rddl::read_problem(sources, overrides, horizon, guessing);
  const bool guessed = problem.has_assumed_bound;
  auto model = std::make_unique<graph::GraphModel>(std::move(problem));
  // An integer with no lower bound is most often a count, but may be a backlog.
  if (guessed && !graph::survives_random_play(*model)) {
    std::vector<std::string> plain = warnings;
    auto unbounded = std::make_unique<graph::GraphModel>(
        rddl::read_problem(sources, overrides, horizon, plain, {}, false));
    if (graph::survives_random_play(*unbounded))
      std::tie(model, guessing) = std::pair(std::move(unbounded), plain);
  }
  warnings = std::move(guessing);
  return model;
}

}  // namespace hdmr_adp
