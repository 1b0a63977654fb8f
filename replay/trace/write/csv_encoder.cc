// The project's own CSV, which keeps everything that a Request holds.
#include "absl/strings/str_cat.h"
#include "plugins/support/hint_names.h"
#include "plugins/support/status_macros.h"
#include "replay/support/csv_text.h"
#include "replay/trace/write/encoder.h"

namespace libcache::replay {
namespace {

class CsvEncoder final : public Encoder {
 public:
  CsvEncoder(OutputFile& out, uint32_t page_size) : out_(out), page_size_(page_size) {}

  absl::Status Encode(std::span<const Request> requests, const TraceSummary& trace) override {
    text_.clear();
    // Hints may start with a later file. The reader takes a second header in its stride.
    if (!has_header_ || hints_ != trace.has_hints) {
      has_header_ = true;
      hints_ = trace.has_hints;
      text_.append("time_ns,volume,op,offset,length").append(hints_ ? ",hint\n" : "\n");
    }
    for (const Request& request : requests) {
      time_ns_ = request.time_ns;
      AnnounceVolumes(trace, request.volume);
      if (request.volume == volumes_.size())
        volumes_.push_back(CsvText(trace.volumes[request.volume]));
      ASSIGN_OR_RETURN(const ByteExtent extent, ExtentOf(request, page_size_));
      AppendRow(request.volume, request.write, extent, request.hint);
    }
    return out_.Write(text_);
  }

  absl::Status Finish(const TraceSummary& trace) override {
    text_.clear();
    AnnounceVolumes(trace, trace.volumes.size());
    return out_.Write(text_);
  }

 private:
  // A record of length 0 holds the number of a volume whose requests come later, or never.
  void AnnounceVolumes(const TraceSummary& trace, size_t count) {
    while (volumes_.size() < count) {
      volumes_.push_back(CsvText(trace.volumes[volumes_.size()]));
      AppendRow(volumes_.size() - 1, false, {0, 0}, LIBCACHE_HINT_NONE);
    }
  }

  void AppendRow(size_t volume, bool write, ByteExtent extent, uint8_t hint) {
    absl::StrAppend(&text_, time_ns_, ",", volumes_[volume], write ? ",W," : ",R,", extent.offset,
                    ",", extent.length);
    if (hints_) text_.append(",").append(kHintNames[hint < kHintNames.size() ? hint : 0]);
    text_ += '\n';
  }

  OutputFile& out_;
  uint32_t page_size_;
  bool has_header_ = false;
  bool hints_ = false;
  int64_t time_ns_ = 0;
  std::vector<std::string> volumes_;  // As fields.
  std::string text_;
};

}  // namespace

std::unique_ptr<Encoder> MakeCsvEncoder(OutputFile& out, uint32_t page_size) {
  return std::make_unique<CsvEncoder>(out, page_size);
}

}  // namespace libcache::replay
