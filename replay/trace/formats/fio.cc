// fio I/O logs: "fio version N iolog", then [time] file action [offset length]
#include "replay/trace/formats/format.h"

namespace libcache::replay {
namespace {

bool IsFioBookkeeping(std::string_view action) {
  for (const char* known :
       {"add", "open", "close", "wait", "sync", "datasync", "sync_file_range", "trim"}) {
    if (IsWord(action, known)) return true;
  }
  return false;
}

// fio does not quote the blanks in a file's name, so the name ends at the first action.
size_t ActionColumn(const Row& row, size_t file) {
  for (size_t i = file + 1; i < row.size(); ++i) {
    if (IsWord(row[i], "read") || IsWord(row[i], "write") || IsFioBookkeeping(row[i])) return i;
  }
  return file + 1;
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
    if (!row.Require(file + 2, SIZE_MAX)) return Parsed::kText;
    const size_t at = ActionColumn(row, file);
    row.Require(at + 1, at + 3);
    const std::string_view action = row[at];
    record.write = IsWord(action, "write");
    if (!record.write && !IsWord(action, "read")) {
      if (!IsFioBookkeeping(action)) {
        row.FailField(Row::Fit::kBadShape, at, "action", "is not one of fio's");
      }
      return Parsed::kOtherRecord;
    }
    row.Require(at + 3);
    volume_ = row[file];
    for (size_t i = file + 1; i < at; ++i) volume_.append(" ").append(row[i]);
    record.volume = volume_;
    record.offset = row.Integer(at + 1, "offset");
    record.length = row.Integer(at + 2, "length");
    return Parsed::kRequest;
  }

  std::string Units() const override {
    return version_ == 3 ? "offsets and lengths in bytes, time in us" : "";
  }

 private:
  uint64_t version_ = 0;
  std::string volume_;
};

}  // namespace

extern const Format kFioFormat{
    .name = "fio",
    .units = "offsets and lengths in bytes, no clock",
    .text_parser = MakeParser<FioParser>,
    .separators = kBlankSeparators,
};

}  // namespace libcache::replay
