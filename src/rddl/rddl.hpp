// Models written in RDDL: its fully observed part. docs/rddl.md has the details.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp {

// Ends the text from a policy file of release 1.0, which must stay the model that was solved. See
// "Files of release 1.0" in docs/rddl.md.
inline constexpr std::string_view kRelease1Mark = "\n// To be read as by hdmr_adp 1.0.\n";

struct RddlSource {
  std::string path;  // for messages
  std::string text;  // UTF-8 with \n line ends

  bool reads_as_release_1() const { return text.ends_with(kRelease1Mark); }
};

// The sources together hold one domain and one instance. `overrides` are the --set pairs:
// non-fluents, max-nondef-actions, discount, and the range of an integer fluent as LOW..HIGH.
std::unique_ptr<Model> make_rddl_model(std::span<const RddlSource> sources,
                                       const std::map<std::string, std::string>& overrides,
                                       std::optional<int> horizon,
                                       std::vector<std::string>& warnings);

}  // namespace hdmr_adp
