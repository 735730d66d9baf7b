// JSON output, with keys in the order in which they are added.
#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hdmr_adp::cli {

class Json {
 public:
  static Json object() { return literal("{}"); }

  Json(bool flag) : text_(flag ? "true" : "false") {}
  Json(std::integral auto number) : text_(std::to_string(number)) {}
  Json(double number);  // null unless it is finite
  Json(const std::string& text);
  Json(const char* text) : Json(std::string(text)) {}
  template <class T>
  Json(const std::optional<T>& value) : text_(value ? Json(*value).text_ : "null") {}
  template <class T>
  Json(const std::vector<T>& items) : text_("[]") {
    for (const T& item : items) append(Json(item).text_);
  }

  // For objects.
  Json& add(std::string_view key, const Json& value);

  const std::string& text() const { return text_; }

 private:
  Json() = default;
  static Json literal(std::string text);
  void append(const std::string& member);

  std::string text_;
};

}  // namespace hdmr_adp::cli
