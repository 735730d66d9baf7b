#include "io/mounts.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <sstream>
#include <string_view>

namespace hdmr_adp {
namespace {

// Of Lustre, NFS, SMB and GFS2. NFS's local_lock=flock is harmless: ours are fcntl locks.
constexpr std::array<std::string_view, 7> kLocalLockOptions = {
    "localflock",       "noflock", "nolock",     "local_lock=all",
    "local_lock=posix", "nobrl",   "localflocks"};

// The kernel writes a space as \040.
std::string unescaped_folder(std::string text) {
  for (std::size_t i = 0; i + 3 < text.size(); ++i) {
    if (text[i] != '\\') continue;
    int code = 0;
    std::from_chars(text.data() + i + 1, text.data() + i + 4, code, 8);
    text.replace(i, 4, 1, static_cast<char>(code));
  }
  return text;
}

}  // namespace

std::string local_lock_option(std::istream& mounts, const std::string& path) {
  std::size_t longest = 0;
  std::string options;
  for (std::string line; std::getline(mounts, line);) {
    std::istringstream fields(line);
    std::string folder;
    for (int field = 0; field < 5; ++field) fields >> folder;
    folder = unescaped_folder(folder);
    if (!folder.ends_with('/')) folder += '/';
    // Of two mounts on one folder, the later hides the earlier.
    if (!path.starts_with(folder) || folder.size() < longest) continue;
    longest = folder.size();
    options = line.substr(line.rfind(' ') + 1);
  }
  std::istringstream list(options);
  for (std::string option; std::getline(list, option, ',');) {
    if (std::ranges::count(kLocalLockOptions, option) > 0) return option;
  }
  return "";
}

}  // namespace hdmr_adp
