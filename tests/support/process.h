// Runs programs as a user would.
#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <string>

#include "tests/support/files.h"

namespace libcache::test {

struct Outcome {
  int exit_code;
  std::string out;
  std::string err;
};

inline Outcome Shell(const std::string& command) {
  const TempDir dir;
  const std::string line =
      "(" + command + ") </dev/null >'" + dir.Path("out") + "' 2>'" + dir.Path("err") + "'";
  const int status = std::system(line.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, ReadFile(dir.Path("out")),
          ReadFile(dir.Path("err"))};
}

inline constexpr const char* kCacheReplay = "'" LIBCACHE_BINARY_DIR "/bin/cache-replay'";

inline Outcome CacheReplay(const std::string& arguments) {
  return Shell(std::string(kCacheReplay) + " " + arguments);
}

}  // namespace libcache::test
