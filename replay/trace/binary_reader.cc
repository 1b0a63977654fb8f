#include "replay/trace/binary_reader.h"

#include <functional>
#include <queue>
#include <vector>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

class BinaryCursor {
 public:
  BinaryCursor(Input& input, const Format& format, RecordSink& sink)
      : input_(input),
        sink_(sink),
        parser_(format.binary_parser(input.Peek(Input::kMaxPeek))),
        min_bytes_(format.min_record_bytes) {}

  // Moves to the next request. False if there is none, or none is wanted.
  bool Advance() {
    while (!sink_.done()) {
      const std::string_view bytes = NextRecord();
      if (bytes.empty()) return false;
      record_ = kBlankRecord;
      const absl::StatusOr<Parsed> parsed = parser_->Parse(bytes.data(), record_);
      const bool request = parsed.ok() && *parsed == Parsed::kRequest;
      if (!parsed.ok()) Reject(std::string(parsed.status().message()));
      if (request && !record_.WithinLimits()) Reject(record_.LimitExceeded());
      input_.Consume(bytes.size());
      if (request && record_.WithinLimits()) return true;
    }
    return false;
  }

  const Record& record() const { return record_; }

 private:
  std::string_view NextRecord() {
    std::string_view bytes = input_.Peek(min_bytes_);
    size_t size = min_bytes_;
    if (bytes.size() >= size) {
      const absl::StatusOr<size_t> stated = parser_->RecordBytes(bytes);
      if (!stated.ok()) {
        Reject(std::string(stated.status().message()));
        if (!FindRecord()) return {};
        return NextRecord();
      }
      size = *stated;
      bytes = input_.Peek(size);
    }
    if (bytes.size() >= size) return bytes.substr(0, size);
    if (!bytes.empty() && input_.status().ok()) {
      Reject(absl::StrCat("the record is truncated: ", bytes.size(), " of ", size, " bytes"));
    }
    return {};
  }

  // Skips damage, up to the next place where a record starts.
  bool FindRecord() {
    while (!sink_.done()) {
      input_.Consume(1);
      const std::string_view bytes = input_.Peek(min_bytes_);
      if (bytes.size() < min_bytes_) break;
      if (parser_->RecordBytes(bytes).ok()) return true;
    }
    return false;
  }

  void Reject(const std::string& cause) {
    sink_.Reject(absl::StrCat(input_.name(), ": byte ", input_.position()), cause);
  }

  Input& input_;
  RecordSink& sink_;
  std::unique_ptr<BinaryParser> parser_;
  size_t min_bytes_;
  Record record_;
};

}  // namespace

absl::Status ReadBinary(std::span<Input* const> inputs, const Format& format, RecordSink& sink) {
  std::vector<BinaryCursor> cursors;
  cursors.reserve(inputs.size());
  using Waiting = std::pair<uint64_t, size_t>;  // A cursor's time and index.
  std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> waiting;
  for (Input* input : inputs) {
    BinaryCursor& cursor = cursors.emplace_back(*input, format, sink);
    if (cursor.Advance()) waiting.emplace(cursor.record().time_ns, cursors.size() - 1);
  }
  while (!waiting.empty() && !sink.done()) {
    const size_t index = waiting.top().second;
    waiting.pop();
    BinaryCursor& cursor = cursors[index];
    bool more = true;
    do {
      sink.Add(cursor.record());
      more = cursor.Advance();
    } while (more && waiting.empty());
    if (more) waiting.emplace(cursor.record().time_ns, index);
  }
  if (sink.done()) return absl::OkStatus();
  for (const Input* input : inputs) RETURN_IF_ERROR(input->status());
  return absl::OkStatus();
}

}  // namespace libcache::replay
