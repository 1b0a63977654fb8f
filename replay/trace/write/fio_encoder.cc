// I/O logs for fio's read_iolog. Version 3 has times, which fio follows.
#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/trace/write/encoder.h"

namespace libcache::replay {
namespace {

// fio has no quoting and reads at most 256 bytes of a name. Different volumes get different names.
std::string FioFileName(std::string_view volume, size_t number) {
  constexpr size_t kLongest = 200;
  std::string name;
  for (const char c : volume) {
    if (absl::ascii_isalnum(c) || std::string_view("/._,:-").find(c) != std::string_view::npos) {
      name += c;
    } else {
      absl::StrAppend(&name, "%", absl::Hex(static_cast<uint8_t>(c), absl::kZeroPad2));
    }
  }
  const bool usable = name.size() <= kLongest && name.find_first_not_of('/') != std::string::npos;
  return usable ? name : absl::StrCat("volume+", number);
}

class FioEncoder final : public Encoder {
 public:
  FioEncoder(OutputFile& out, uint32_t page_size, int version)
      : out_(out),
        page_size_(page_size),
        timed_(version == 3),
        text_(absl::StrCat("fio version ", version, " iolog\n")) {}

  absl::Status Encode(std::span<const Request> requests, const TraceSummary& trace) override {
    for (const Request& request : requests) {
      // fio takes a step back in time for a very long wait.
      time_us_ = std::max(time_us_, request.time_ns / static_cast<int64_t>(kMicrosecond));
      while (files_.size() <= request.volume) {
        files_.push_back(FioFileName(trace.volumes[files_.size()], files_.size()));
        StartLine(files_.back()) += " add\n";
        StartLine(files_.back()) += " open\n";
      }
      ASSIGN_OR_RETURN(const ByteExtent extent, ExtentOf(request, page_size_));
      absl::StrAppend(&StartLine(files_[request.volume]), request.write ? " write " : " read ",
                      extent.offset, " ", extent.length, "\n");
    }
    return Drain();
  }

  absl::Status Finish(const TraceSummary&) override {
    for (const std::string& file : files_) StartLine(file) += " close\n";
    return Drain();
  }

 private:
  std::string& StartLine(const std::string& file) {
    if (timed_) absl::StrAppend(&text_, time_us_, " ");
    return text_ += file;
  }

  absl::Status Drain() {
    absl::Status status = out_.Write(text_);
    text_.clear();
    return status;
  }

  OutputFile& out_;
  uint32_t page_size_;
  bool timed_;
  std::string text_;
  int64_t time_us_ = 0;
  std::vector<std::string> files_;
};

}  // namespace

std::unique_ptr<Encoder> MakeFio2Encoder(OutputFile& out, uint32_t page_size) {
  return std::make_unique<FioEncoder>(out, page_size, 2);
}

std::unique_ptr<Encoder> MakeFio3Encoder(OutputFile& out, uint32_t page_size) {
  return std::make_unique<FioEncoder>(out, page_size, 3);
}

}  // namespace libcache::replay
