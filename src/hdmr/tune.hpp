#pragma once
#include <cstdlib>
#include <string>
namespace hdmr_adp {
inline double tune(const char* name, double fallback) {
  const char* text = std::getenv((std::string("T_") + name).c_str());
  return text ? std::atof(text) : fallback;
}
}  // namespace hdmr_adp
