#include "replay/support/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace libcache::replay {

std::string TemporaryFolder(const char* fallback) {
  const char* chosen = std::getenv("TMPDIR");
  return chosen != nullptr && *chosen != '\0' ? chosen : fallback;
}

Descriptor OpenNamelessFile(const std::string& folder) {
  const int nameless = open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
  if (nameless >= 0) return Descriptor(nameless);
  std::string name = folder + "/cache-replay-XXXXXX";
  const int named = mkostemp(name.data(), O_CLOEXEC);
  if (named >= 0) unlink(name.c_str());
  return Descriptor(named);
}

absl::StatusOr<Descriptor> CreateTemporaryFile() {
  const std::string folder = TemporaryFolder("/tmp");
  Descriptor file = OpenNamelessFile(folder);
  if (!file.valid()) return SystemError("cannot create a temporary file in " + folder);
  return file;
}

bool WriteFully(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(fd, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) bytes.remove_prefix(count);
  }
  return true;
}

absl::Status SystemError(std::string_view what) {
  const int error = errno;
  return absl::UnavailableError(std::string(what) + ": " + std::generic_category().message(error));
}

}  // namespace libcache::replay
