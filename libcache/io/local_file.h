// Files and block devices as devices, with O_DIRECT where they allow it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "libcache/io/device.h"
#include "libcache/options.h"

namespace libcache::internal {

// The same for every name of one file or block device.
using FileIdentity = std::pair<uint64_t, uint64_t>;

std::optional<FileIdentity> IdentifyFile(const std::string& path);

absl::StatusOr<std::shared_ptr<Device>> OpenLocalFile(const std::string& path,
                                                      const FileOptions& options,
                                                      uint32_t page_size, ThreadPool& threads);

}  // namespace libcache::internal
