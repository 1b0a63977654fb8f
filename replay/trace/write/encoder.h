// What a format that can be written is.
#pragma once

#include <memory>
#include <span>

#include "replay/trace/types/options.h"
#include "replay/trace/types/record.h"
#include "replay/trace/types/request.h"
#include "replay/trace/write/output_file.h"

namespace libcache::replay {

// `trace` gives the names of the volumes so far, and says whether there are hints.
class Encoder {
 public:
  virtual ~Encoder() = default;
  virtual absl::Status Encode(std::span<const Request> requests, const TraceSummary& trace) = 0;
  virtual absl::Status Finish(const TraceSummary& trace) = 0;
};

std::unique_ptr<Encoder> MakeCsvEncoder(OutputFile& out, uint32_t page_size);
std::unique_ptr<Encoder> MakeFio2Encoder(OutputFile& out, uint32_t page_size);
std::unique_ptr<Encoder> MakeFio3Encoder(OutputFile& out, uint32_t page_size);
std::unique_ptr<Encoder> MakeOracleGeneralEncoder(OutputFile& out, uint32_t page_size);

struct ByteExtent {
  uint64_t offset;
  uint64_t length;
};

// Fails for a request in blocks that could not be read back as bytes.
inline absl::StatusOr<ByteExtent> ExtentOf(const Request& request, uint32_t page_size) {
  const uint64_t length = request.bytes(page_size);
  if (request.first_page + (request.pages - 1) > UINT64_MAX / page_size ||
      length > kMaxRequestBytes) {
    return absl::OutOfRangeError(
        std::string("the request at block ")
            .append(std::to_string(request.first_page))
            .append(" is too far or too long to be written in bytes: write oracle-general"));
  }
  return ByteExtent{request.first_page * page_size + request.head_gap, length};
}

}  // namespace libcache::replay
