// A record for each access. Each names the next access to its page, so the records wait in a
// temporary file until a backward pass has filled that in.
#include <unistd.h>

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "plugins/support/page_key.h"
#include "plugins/support/status_macros.h"
#include "replay/support/files.h"
#include "replay/trace/bytes/load.h"
#include "replay/trace/formats/oracle_general.h"
#include "replay/trace/write/encoder.h"

namespace libcache::replay {
namespace {

class OracleGeneralEncoder final : public Encoder {
 public:
  OracleGeneralEncoder(OutputFile& out, uint32_t page_size) : out_(out), page_size_(page_size) {}

  absl::Status Encode(std::span<const Request> requests, const TraceSummary&) override {
    for (const Request& request : requests) {
      several_volumes_ |= request.volume != 0;
      wide_pages_ |= (request.first_page + (request.pages - 1)) >> kPageNumberBits != 0;
      if (several_volumes_ && wide_pages_) {
        return absl::OutOfRangeError("with several volumes, page numbers must be below 2^44");
      }
      seconds_ = std::clamp<int64_t>(request.time_ns / static_cast<int64_t>(kSecond), seconds_,
                                     UINT32_MAX);
      for (uint64_t i = 0; i < request.pages; ++i) {
        RETURN_IF_ERROR(Append(PageKey(request.volume, request.first_page + i)));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Finish(const TraceSummary&) override {
    RETURN_IF_ERROR(Spill());
    const uint64_t chunks = (records_ + kChunkRecords - 1) / kChunkRecords;
    absl::flat_hash_map<uint64_t, int64_t> next_by_id;
    for (uint64_t chunk = chunks; chunk-- > 0;) {
      RETURN_IF_ERROR(Load(chunk));
      for (size_t i = chunk_.size() / kOracleRecordBytes; i-- > 0;) {
        char* record = chunk_.data() + i * kOracleRecordBytes;
        int64_t& next =
            next_by_id.try_emplace(LoadInteger<uint64_t>(record + kOracleIdAt), -1).first->second;
        StoreInteger(record + kOracleNextAt, next);
        next =
            static_cast<int64_t>(chunk * kChunkRecords + i + 1);  // From 1, as libCacheSim has it.
      }
      if (lseek(fd_.get(), Position(chunk), SEEK_SET) < 0 || !WriteFully(fd_.get(), chunk_)) {
        return SystemError("cannot write a temporary file");
      }
    }
    for (uint64_t chunk = 0; chunk < chunks; ++chunk) {
      RETURN_IF_ERROR(Load(chunk));
      RETURN_IF_ERROR(out_.Write(chunk_));
    }
    return absl::OkStatus();
  }

 private:
  static constexpr uint64_t kChunkRecords = 16384;

  static off_t Position(uint64_t chunk) {
    return static_cast<off_t>(chunk * kChunkRecords * kOracleRecordBytes);
  }

  absl::Status Append(uint64_t id) {
    char record[kOracleRecordBytes] = {};
    StoreInteger(record + kOracleTimeAt, static_cast<uint32_t>(seconds_));
    StoreInteger(record + kOracleIdAt, id);
    StoreInteger(record + kOracleSizeAt, page_size_);
    chunk_.append(record, sizeof(record));
    return ++records_ % kChunkRecords == 0 ? Spill() : absl::OkStatus();
  }

  absl::Status Spill() {
    if (!fd_.valid()) {
      ASSIGN_OR_RETURN(fd_, CreateTemporaryFile());
    }
    if (!WriteFully(fd_.get(), chunk_)) return SystemError("cannot write a temporary file");
    chunk_.clear();
    return absl::OkStatus();
  }

  absl::Status Load(uint64_t chunk) {
    chunk_.resize(std::min(kChunkRecords, records_ - chunk * kChunkRecords) * kOracleRecordBytes);
    const ssize_t count = pread(fd_.get(), chunk_.data(), chunk_.size(), Position(chunk));
    if (count == static_cast<ssize_t>(chunk_.size())) return absl::OkStatus();
    return SystemError("cannot read a temporary file");
  }

  OutputFile& out_;
  uint32_t page_size_;
  Descriptor fd_;
  std::string chunk_;
  uint64_t records_ = 0;
  int64_t seconds_ = 0;
  bool several_volumes_ = false;
  bool wide_pages_ = false;
};

}  // namespace

std::unique_ptr<Encoder> MakeOracleGeneralEncoder(OutputFile& out, uint32_t page_size) {
  return std::make_unique<OracleGeneralEncoder>(out, page_size);
}

}  // namespace libcache::replay
