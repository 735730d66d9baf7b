// A command's options, and the values that the user gave them.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace hdmr_adp::cli {

struct Option {
  std::string name;
  std::string value_name;  // empty for a flag
  std::string help;
};

// The option that may be repeated, once for each key.
inline constexpr std::string_view kSetOption = "set";

// The getters throw InputError, naming the option, if its value is not of their kind.
class Arguments {
 public:
  // `origin` is how messages name the option: "--seed", or a line of a file.
  void add(const std::string& name, const std::string& value, const std::string& origin);
  void add_file(const std::string& path) { files_.push_back(path); }
  // Takes whatever `defaults` has and this has not.
  void fill_from(Arguments defaults);

  bool has(const std::string& name) const { return values_.contains(name); }
  std::optional<std::string> text(const std::string& name) const;
  std::optional<double> real(const std::string& name) const;
  // For int, std::int64_t and std::uint64_t.
  template <class Integer>
  std::optional<Integer> integer(const std::string& name) const;
  // The position of the value in `allowed`.
  std::optional<std::size_t> choice(const std::string& name,
                                    std::span<const std::string_view> allowed) const;
  // Throws InputError: the option's value breaks the rule.
  [[noreturn]] void refuse(const std::string& name, const std::string& rule) const;

  const std::map<std::string, std::string>& parameters() const { return parameters_; }
  // The arguments that are not options.
  const std::vector<std::string>& files() const { return files_; }

 private:
  struct Given {
    std::string value;
    std::string origin;
  };

  std::map<std::string, Given> values_;
  std::map<std::string, std::string> parameters_;
  std::vector<std::string> files_;
};

std::string trimmed(std::string_view text);
std::vector<std::string> names_of(std::span<const Option> options);

}  // namespace hdmr_adp::cli
