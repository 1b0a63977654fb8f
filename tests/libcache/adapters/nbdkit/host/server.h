// A real nbdkit on a Unix socket, and clients for it.
#pragma once

#include <libnbd.h>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "tests/support/background_process.h"
#include "tests/support/cache.h"
#include "tests/support/process.h"

namespace libcache::test {

class NbdClient {
 public:
  explicit NbdClient(const std::string& socket) {
    nbd_set_strict_mode(get(), 0);  // Bad requests are for the server to refuse.
    if (nbd_add_meta_context(get(), LIBNBD_CONTEXT_BASE_ALLOCATION) != 0 ||
        nbd_connect_unix(get(), socket.c_str()) != 0) {
      throw std::runtime_error(nbd_get_error());
    }
  }

  nbd_handle* get() const { return handle_.get(); }

  std::string Read(uint64_t offset, size_t length) const {
    std::string bytes(length, '?');
    if (nbd_pread(get(), bytes.data(), length, offset, 0) != 0) {
      throw std::runtime_error(nbd_get_error());
    }
    return bytes;
  }

  // Returns 0 or an errno.
  int Write(uint64_t offset, const std::string& bytes, uint32_t flags = 0) const {
    return nbd_pwrite(get(), bytes.data(), bytes.size(), offset, flags) == 0 ? 0 : nbd_get_errno();
  }

 private:
  std::unique_ptr<nbd_handle, void (*)(nbd_handle*)> handle_{nbd_create(), nbd_close};
};

class OnNbdkit : public testing::Test {
 protected:
  static constexpr const char* kPlugin = "'" LIBCACHE_BINARY_DIR "/lib/nbdkit-libcache-plugin.so'";

  void MakeDisk(uint64_t size) const { std::filesystem::resize_file(dir_.Write("disk", ""), size); }

  // `nbdkit` is the command up to the plugin's name.
  void Serve(const std::string& parameters, const std::string& nbdkit = "nbdkit") {
    const std::string pid_file = dir_.Path("pid");
    server_.reset();
    std::filesystem::remove(socket_);
    std::filesystem::remove(pid_file);
    server_.emplace(absl::StrCat(nbdkit, " -f -U '", socket_, "' -P '", pid_file, "' ", kPlugin,
                                 " file='", disk_, "' ", parameters, " 2>'", dir_.Path("log"),
                                 "'"));
    Eventually([&] { return !ReadFile(pid_file).empty() || !server_->Running(); });
    if (!server_->Running()) throw std::runtime_error(Log());
  }

  std::string Log() const { return ReadFile(dir_.Path("log")); }

  const TempDir dir_;
  const std::string socket_ = dir_.Path("socket");
  std::string disk_ = dir_.Path("disk");
  std::optional<BackgroundProcess> server_;
};

}  // namespace libcache::test
