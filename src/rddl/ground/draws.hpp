// Makes the nodes of random draws, each with the checks on its parameters.
//
// The draw itself gets parameters forced into range, so a branch that is not taken computes
// something harmless and reports nothing.
#pragma once

#include <string>
#include <vector>

#include "rddl/graph/distributions.hpp"
#include "rddl/ground/ground_model.hpp"
#include "rddl/syntax/lexer.hpp"

namespace hdmr_adp::rddl {

class DrawBuilder {
 public:
  explicit DrawBuilder(GroundModel& model) : model_(model), graph_(model.graph) {}

  // `name` is the distribution's, as written.
  NodeId distribution(const Token& name, int index, const std::vector<NodeId>& parameters);
  NodeId discrete(const Token& name, const std::vector<NodeId>& weights);
  std::vector<NodeId> multinomial(const Token& name, NodeId trials,
                                  const std::vector<NodeId>& weights);

  // Adds a check that `holds` is true whenever all of `path` is. `owner` completes `subject`.
  void require(NodeId holds, NodeId value, Location location, std::string_view subject,
               std::string_view rule);
  NodeId whole_number(NodeId value, Location location, std::string_view subject);

  std::vector<NodeId> path;  // the conditions under which the current expression is reached
  std::string owner;         // the ground fluent being defined, or "the reward"

 private:
  NodeId checked(const Token& name, const Parameter& parameter, NodeId value);
  std::vector<NodeId> probabilities_of(const Token& name, std::vector<NodeId> weights);

  GroundModel& model_;
  Graph& graph_;
};

}  // namespace hdmr_adp::rddl
