// From what the user names to a model: built in, RDDL, a graph or a plugin.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "graph/description/description.hpp"
#include "hdmr_adp/model/model.hpp"
#include "parallel/communicator.hpp"
#include "rddl/rddl.hpp"

namespace hdmr_adp {

// All that is needed to build a model again, with no file but a plugin's.
struct ModelDefinition {
  // A `library` model lives in the program that called solve(), so it cannot be built again.
  enum class Kind { builtin, rddl, plugin, library, graph };

  Kind kind = Kind::library;
  std::string source;  // a built-in model's name, or a plugin's absolute path
  std::vector<RddlSource> rddl;
  std::map<std::string, std::string> parameters;
  std::optional<int> horizon;  // may be kNoHorizon
  std::optional<double> discount;
  std::shared_ptr<const graph::Description> graph{};
};

// Both are collective. Only rank 0 needs to see the files.
ModelDefinition define_model(const std::string& model, const std::optional<std::string>& instance,
                             const Communicator& comm);
std::unique_ptr<Model> load_model(const ModelDefinition& definition,
                                  std::vector<std::string>& warnings, const Communicator& comm);

}  // namespace hdmr_adp
