// Preloaded, it makes every folder behave as on a cluster whose nodes do not see each other's
// locks. The file $MOCK_MOUNTS then stands for the mount table; without it, locking fails outright.
#include <dlfcn.h>
#include <linux/fcntl.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

extern "C" int fcntl(int descriptor, int command, void* argument) {
  if (command != F_OFD_SETLK && command != F_OFD_GETLK) {
    const auto next = reinterpret_cast<int (*)(int, int, ...)>(dlsym(RTLD_NEXT, "fcntl"));
    return next(descriptor, command, argument);
  }
  if (std::getenv("MOCK_MOUNTS") == nullptr) {
    errno = ENOLCK;
    return -1;
  }
  if (command == F_OFD_GETLK) static_cast<flock*>(argument)->l_type = F_UNLCK;
  return 0;
}

extern "C" void* fopen64(const char* path, const char* mode) {
  const char* mounts = std::getenv("MOCK_MOUNTS");
  if (mounts != nullptr && std::strcmp(path, "/proc/self/mountinfo") == 0) path = mounts;
  return reinterpret_cast<decltype(&fopen64)>(dlsym(RTLD_NEXT, "fopen64"))(path, mode);
}
