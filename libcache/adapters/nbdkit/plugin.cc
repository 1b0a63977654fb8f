// nbdkit's callbacks. See nbdkit-plugin(3).
#define NBDKIT_API_VERSION 2
#define THREAD_MODEL NBDKIT_THREAD_MODEL_PARALLEL
#include <nbdkit-plugin.h>

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <memory>
#include <string>

#include "absl/strings/str_cat.h"
#include "libcache/adapters/nbdkit/disk.h"
#include "libcache/adapters/nbdkit/metrics_file.h"
#include "libcache/size.h"

namespace libcache::nbdkit {
namespace {

constexpr const char* kHelp =
    "[file=]PATH         The file or block device to serve (required).\n"
    "cache=SIZE          Memory for cached pages (64MiB).\n"
    "policy=POLICY       NAME, NAME:KEY=VALUE, or the path of a plugin (adaptive).\n"
    "page_size=SIZE      A power of two from 512B to 1MiB (4KiB).\n"
    "read_ahead=SIZE     Load this far ahead of sequential reads (0B).\n"
    "write_through=BOOL  Reply to a write only once the file has it (false).\n"
    "direct=BOOL         Require or avoid O_DIRECT (used where possible).\n"
    "metrics=PATH        Keep statistics in this file, as Prometheus text.";

constexpr size_t kMaxRunsInReply = 4096;

struct Server {
  std::string path;
  std::string metrics_path;
  Options options;
  FileOptions file_options;
  std::filesystem::path start_folder;

  std::unique_ptr<Disk> disk;
  std::unique_ptr<MetricsFile> metrics;
  bool lost_writes = false;
};

// Never destroyed: nbdkit may call exit() while requests are running.
Server& server = *new Server;

// Runs a step that returns a status, and reports the outcome as nbdkit expects it.
template <typename Step>
int Reply(Step step) noexcept try {
  const absl::Status status = step();
  if (status.ok()) return 0;
  // A refused fast zero is an answer, not a fault.
  if (!absl::IsUnimplemented(status) || server.disk == nullptr) {
    nbdkit_error("%s", std::string(status.message()).c_str());
  }
  nbdkit_set_error(ToErrno(status));
  return -1;
} catch (const std::exception& error) {
  nbdkit_error("%s", error.what());
  nbdkit_set_error(dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? ENOMEM : EIO);
  return -1;
}

template <typename Count>
absl::Status SetBytes(const char* value, Count& setting) {
  const absl::StatusOr<uint64_t> bytes = ParseBytes(value);
  if (!bytes.ok()) return bytes.status();
  setting = *bytes;
  return setting == *bytes ? absl::OkStatus() : absl::InvalidArgumentError("it is too large");
}

template <typename Choice>
absl::Status SetSwitch(const char* value, Choice& setting, Choice on, Choice off) {
  const int parsed = nbdkit_parse_bool(value);
  setting = parsed == 1 ? on : off;
  return parsed >= 0 ? absl::OkStatus() : absl::InvalidArgumentError("give true or false");
}

absl::Status SetText(const char* value, std::string& setting) {
  setting = value;
  return setting.empty() ? absl::InvalidArgumentError("it is empty") : absl::OkStatus();
}

absl::Status Set(const std::string& key, const char* value) {
  FileOptions& file = server.file_options;
  if (key == "file" && !server.path.empty()) {
    return absl::InvalidArgumentError(absl::StrCat("the file is already ", server.path));
  }
  if (key == "file") return SetText(value, server.path);
  if (key == "cache") return SetBytes(value, server.options.capacity);
  if (key == "policy") return SetText(value, server.options.policy);
  if (key == "page_size") return SetBytes(value, server.options.page_size);
  if (key == "read_ahead") return SetBytes(value, file.read_ahead);
  if (key == "write_through") return SetSwitch(value, file.write_through, true, false);
  if (key == "direct") return SetSwitch(value, file.direct_io, DirectIo::kRequire, DirectIo::kOff);
  if (key == "metrics") return SetText(value, server.metrics_path);
  return absl::InvalidArgumentError(absl::StrCat("unknown parameter; choose from\n", kHelp));
}

int Configure(const char* key, const char* value) {
  return Reply([&] {
    absl::Status status = Set(key, value);
    if (status.ok()) return status;
    return absl::InvalidArgumentError(absl::StrCat(key, "=", value, ": ", status.message()));
  });
}

absl::Status Start() {
  if (server.path.empty()) return absl::InvalidArgumentError("give the disk to serve: file=PATH");
  auto disk = Disk::Open(server.path, server.options, server.file_options);
  if (!disk.ok()) return disk.status();
  if (!server.metrics_path.empty()) {
    auto metrics =
        std::make_unique<MetricsFile>(std::filesystem::absolute(server.metrics_path),
                                      (*disk)->cache(), std::filesystem::absolute(server.path));
    if (absl::Status status = metrics->Start(); !status.ok()) return status;
    server.metrics = std::move(metrics);
  }
  server.disk = *std::move(disk);
  return absl::OkStatus();
}

// Threads and rings do not survive the fork, after which nobody sees an error. So this rehearses.
int GetReady() {
  return Reply([] {
    std::error_code no_folder;  // Then only absolute paths work, now and later.
    server.start_folder = std::filesystem::current_path(no_folder);
    absl::Status status = Start();
    server.metrics.reset();
    server.disk.reset();
    return status;
  });
}

// A daemon has moved to the root by now, and a relative path can be anywhere inside a policy.
int AfterFork() {
  return Reply([] {
    std::error_code ignored;  // Start says so if a path needed the folder.
    const std::filesystem::path folder = std::filesystem::current_path(ignored);
    std::filesystem::current_path(server.start_folder, ignored);
    absl::Status status = Start();
    std::filesystem::current_path(folder, ignored);
    if (!status.ok()) return status;
    const IoMode mode = server.disk->io_mode();
    nbdkit_debug("io_uring=%d direct=%d %s", mode.io_uring, mode.direct, mode.reason.c_str());
    return status;
  });
}

void Cleanup() {
  if (server.disk == nullptr) return;
  server.lost_writes = Reply([] { return server.disk->Close(); }) != 0;
  server.metrics.reset();
  server.disk.reset();
}

// nbdkit has no other way for a plugin to fail the exit status.
void Unload() {
  Cleanup();
  if (server.lost_writes) std::_Exit(EXIT_FAILURE);
}

void* Connect(int read_only) {
  const bool for_writing = read_only == 0 && server.disk->writable();
  return Reply([&] { return server.disk->Connect(for_writing); }) == 0 ? &server : nullptr;
}

// Many clients leave without a flush, and their users then look at the file.
void Disconnect(void*) {
  Reply([] { return server.disk->WriteBack(); });
}

template <typename Change>
int ReplyToChange(Range range, uint32_t flags, Change change) {
  return Reply([&] {
    const absl::Status status = change();
    return status.ok() && (flags & NBDKIT_FLAG_FUA) != 0 ? server.disk->Flush(range) : status;
  });
}

int Read(void*, void* out, uint32_t count, uint64_t offset, uint32_t) {
  return Reply([&] { return server.disk->Read(offset, {static_cast<std::byte*>(out), count}); });
}

int Write(void*, const void* bytes, uint32_t count, uint64_t offset, uint32_t flags) {
  return ReplyToChange({offset, count}, flags, [&] {
    return server.disk->Write(offset, {static_cast<const std::byte*>(bytes), count});
  });
}

int Zero(void*, uint32_t count, uint64_t offset, uint32_t flags) {
  const Zeroing how = {.may_deallocate = (flags & NBDKIT_FLAG_MAY_TRIM) != 0,
                       .only_if_fast = (flags & NBDKIT_FLAG_FAST_ZERO) != 0};
  const Range range = {offset, count};
  return ReplyToChange(range, flags, [&] { return server.disk->Zero(range, how); });
}

int Trim(void*, uint32_t count, uint64_t offset, uint32_t flags) {
  const Range range = {offset, count};
  return ReplyToChange(range, flags, [&] { return server.disk->Trim(range); });
}

int Flush(void*, uint32_t) {
  return Reply([] { return server.disk->Flush(); });
}

int Prefetch(void*, uint32_t count, uint64_t offset, uint32_t flags) {
  return Reply([&] {
    if (flags != 0) return absl::InvalidArgumentError("unknown flags on a cache request");
    return server.disk->Prefetch({offset, count});
  });
}

int Extents(void*, uint32_t count, uint64_t offset, uint32_t flags, nbdkit_extents* extents) {
  return Reply([&] {
    const size_t limit = (flags & NBDKIT_FLAG_REQ_ONE) != 0 ? 1 : kMaxRunsInReply;
    const auto runs = server.disk->Map({offset, count}, limit);
    if (!runs.ok()) return runs.status();
    for (const Image::Run& run : *runs) {
      const uint32_t type = run.hole ? NBDKIT_EXTENT_HOLE | NBDKIT_EXTENT_ZERO : 0;
      if (nbdkit_add_extent(extents, offset, run.length, type) != 0) {
        return absl::InternalError("cannot list the extents");
      }
      offset += run.length;
    }
    return absl::OkStatus();
  });
}

// Any alignment works, but writing part of an absent page costs a read.
int BlockSize(void*, uint32_t* minimum, uint32_t* preferred, uint32_t* maximum) {
  *minimum = 1;
  *preferred = server.options.page_size;
  *maximum = UINT32_MAX;
  return 0;
}

nbdkit_plugin plugin = {
    .name = "libcache",
    .longname = "libcache: a file or block device behind a page cache",
    .version = LIBCACHE_VERSION,
    .unload = Unload,
    .config = Configure,
    .config_help = kHelp,
    .open = Connect,
    .close = Disconnect,
    .get_size = [](void*) -> int64_t { return server.disk->size(); },
    .can_write = [](void*) -> int { return server.disk->writable(); },
    .can_fua = [](void*) { return NBDKIT_FUA_NATIVE; },
    .pread = Read,
    .pwrite = Write,
    .flush = Flush,
    .trim = Trim,
    .zero = Zero,
    .magic_config_key = "file",
    .can_multi_conn = [](void*) { return 1; },  // There is one cache, so a flush covers them all.
    .extents = Extents,
    .cache = Prefetch,
    .can_fast_zero = [](void*) { return 1; },
    .get_ready = GetReady,
    .after_fork = AfterFork,
    .cleanup = Cleanup,
    .block_size = BlockSize,
};

}  // namespace
}  // namespace libcache::nbdkit

NBDKIT_REGISTER_PLUGIN(libcache::nbdkit::plugin)
