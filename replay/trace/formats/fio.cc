// fio I/O logs: "fio version N iolog", then [time] file action [offset length]
#include "replay/trace/format.h"

namespace libcache::replay {
namespace {

bool IsFioBookkeeping(std::string_view action) {
  for (const char* known :
       {"add", "open", "close", "wait", "sync", "datasync", "sync_file_range", "trim"}) {
    if (IsWord(action, known)) return true;
  }
  return false;
}

class FioParser final : public TextParser {
 public:
  Parsed Parse(Row& row, Record& record) override {
    if (IsWord(row[0], "fio") && IsWord(row[1], "version") && IsWord(row[3], "iolog")) {
      version_ = row.Integer(2, "version");
      return Parsed::kOtherRecord;
    }
    if (version_ != 2 && version_ != 3) {
      row.Fail(Row::Fit::kBadShape,
               "expected 'fio version 2 iolog' or 'fio version 3 iolog' first");
      return Parsed::kText;
    }
    const size_t file = version_ == 3 ? 1 : 0;
    if (version_ == 3) record.SetTime(row.Integer(0, "time", kMicrosecond));
    if (!row.Require(file + 2, file + 4)) return Parsed::kText;
    const std::string_view action = row[file + 1];
    record.write = IsWord(action, "write");
    if (!record.write && !IsWord(action, "read")) {
      if (!IsFioBookkeeping(action)) {
        row.FailField(Row::Fit::kBadShape, file + 1, "action", "is not one of fio's");
      }
      return Parsed::kOtherRecord;
    }
    row.Require(file + 4);
    record.volume = row[file];
    record.offset = row.Integer(file + 2, "offset");
    record.length = row.Integer(file + 3, "length");
    return Parsed::kRequest;
  }

  std::string Units() const override {
    return version_ == 3 ? "offsets and lengths in bytes, time in us" : "";
  }

 private:
  uint64_t version_ = 0;
};

}  // namespace

extern const Format kFioFormat{
    .name = "fio",
    .units = "offsets and lengths in bytes, no clock",
    .text_parser = MakeParser<FioParser>,
    .separators = kBlankSeparators,
};

}  // namespace libcache::replay
