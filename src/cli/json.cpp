#include "cli/json.hpp"

#include <nlohmann/json.hpp>

namespace hdmr_adp::cli {

Json::Json(double number) : text_(nlohmann::json(number).dump()) {}

// File names and labels need not be valid UTF-8, but JSON must be.
Json::Json(const std::string& text)
    : text_(nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)) {}

Json& Json::add(std::string_view key, const Json& value) {
  append(Json(std::string(key)).text_ + ": " + value.text_);
  return *this;
}

Json Json::literal(std::string text) {
  Json json;
  json.text_ = std::move(text);
  return json;
}

void Json::append(const std::string& member) {
  text_.insert(text_.size() - 1, text_.size() > 2 ? ", " + member : member);
}

}  // namespace hdmr_adp::cli
