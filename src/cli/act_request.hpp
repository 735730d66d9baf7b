// One line of `act`'s input: {"stage": 0, "state": {"NAME": VALUE, ...}}.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/coordinates.hpp"
#include "core/space.hpp"
#include "hdmr_adp/model/model.hpp"
#include "model/structure.hpp"

namespace hdmr_adp::cli {

struct ActRequest {
  std::int64_t stage = 0;
  std::vector<Coordinate> state;
};

class ActRequestParser {
 public:
  static constexpr std::size_t kMaxLineBytes = std::size_t{4} << 20;
  static constexpr int kMaxContainers = 8;  // objects and arrays, which also bounds the nesting

  // With no horizon the stage may be left out. An omitted clock shows the stage.
  ActRequestParser(const ModelInfo& info, Clocks clocks);

  // Throws InputError on a bad line.
  ActRequest parse(const std::string& line) const;

 private:
  Space states_;
  int horizon_;
  Clocks clocks_;
  std::vector<std::string> names_;
  std::unordered_map<std::string, std::size_t> positions_;
};

}  // namespace hdmr_adp::cli
