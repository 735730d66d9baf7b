#include "api/pending.hpp"
#include <stdexcept>
#include "io/wcsp.hpp"
#include "rddl/rddl.hpp"
namespace hdmr_adp {
[[gnu::weak]] Record solve_paper(const Model&, const SolveOptions&, SolveContext&, const Record*) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] Record solve_exact(const Model&, const SolveOptions&, SolveContext&, const Record*) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] Record solve_hdmr(const Model&, const SolveOptions&, SolveContext&, const Record*) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] std::string describe_paper_cost(const Model&) { return "not built yet"; }
[[gnu::weak]] std::string describe_exact_cost(const Model&) { return "not built yet"; }
[[gnu::weak]] std::string describe_hdmr_cost(const Model&) { return "not built yet"; }
[[gnu::weak]] std::unique_ptr<Decider> make_paper_decider(const Model&, const Record&,
                                                          DecisionRule) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] std::unique_ptr<Decider> make_exact_decider(const Model&, const Record&) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] std::unique_ptr<Decider> make_hdmr_decider(const Model&, const Record&,
                                                         DecisionRule) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] double expected_total_loss(const Model&, Decider&, const Communicator&) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] CostNetwork read_wcsp(const std::string&) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] MinimizeSummary minimize_network(const CostNetwork&, const MinimizeOptions&) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
[[gnu::weak]] std::unique_ptr<Model> make_rddl_model(std::span<const RddlSource>,
                                                     const std::map<std::string, std::string>&,
                                                     std::optional<int>,
                                                     std::vector<std::string>&) {
  throw std::runtime_error(std::string(__func__) + " is not built yet");
}
}  // namespace hdmr_adp
