// Models written in RDDL: its fully observed part. docs/rddl.md has the details.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp {

struct RddlSource {
  std::string path;  // for messages
  std::string text;  // UTF-8 with \n line ends
};

// The sources together hold one domain and one instance. `overrides` are the --set pairs:
// non-fluents, max-nondef-actions, discount, and the range of an integer fluent as LOW..HIGH.
std::unique_ptr<Model> make_rddl_model(std::span<const RddlSource> sources,
                                       const std::map<std::string, std::string>& overrides,
                                       std::optional<int> horizon,
                                       std::vector<std::string>& warnings);

}  // namespace hdmr_adp
