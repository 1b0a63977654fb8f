#include "replay/sweep/lines.h"

#include <bit>
#include <functional>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"

namespace libcache::replay {
namespace {

constexpr const char* kTicketVersion = "cache-replay-ticket-1";
constexpr const char* kOutcomeVersion = "cache-replay-outcome-1";

// One list of fields serves for writing and for reading, so the two cannot drift apart.
class LineCodec {
 public:
  static LineCodec Writer(const char* version) { return LineCodec(false, {version}); }

  static std::optional<LineCodec> Reader(const char* version, std::string_view line) {
    const size_t last_tab = line.rfind('\t');
    if (last_tab == std::string_view::npos) return std::nullopt;
    const std::string body(line.substr(0, last_tab));
    LineCodec codec(true, absl::StrSplit(body, '\t'));
    if (line.substr(last_tab + 1) != Digest(body) || codec.fields_[0] != version)
      return std::nullopt;
    return codec;
  }

  template <typename... Fields>
  void operator()(Fields&... fields) {
    (Carry(fields), ...);
  }

  bool read_whole() const { return sound_ && next_ == fields_.size(); }

  std::string Line() const {
    std::string body = fields_[0];
    for (size_t i = 1; i < fields_.size(); ++i) absl::StrAppend(&body, "\t", fields_[i]);
    return absl::StrCat(body, "\t", Digest(body));
  }

 private:
  LineCodec(bool reading, std::vector<std::string> fields)
      : reading_(reading), fields_(std::move(fields)) {}

  void Carry(std::string& text) {
    if (reading_) {
      sound_ = sound_ && next_ < fields_.size() && absl::CUnescape(fields_[next_++], &text);
    } else {
      fields_.push_back(absl::CEscape(text));
    }
  }

  void Carry(uint64_t& number) {
    std::string digits = absl::StrCat(number);
    Carry(digits);
    sound_ = sound_ && absl::SimpleAtoi(digits, &number);
  }

  void Carry(double& number) {
    auto bits = std::bit_cast<uint64_t>(number);
    Carry(bits);
    number = std::bit_cast<double>(bits);
  }

  template <typename T>
  void Carry(std::vector<T>& items) {
    uint64_t count = items.size();
    Carry(count);
    sound_ = sound_ && (!reading_ || count <= fields_.size());
    if (!sound_) return;
    items.resize(count);
    for (T& item : items) Carry(item);
  }

  void Carry(Tally& tally) { (*this)(tally.accesses, tally.hits, tally.writes, tally.write_hits); }
  void Carry(Failure& failure) { (*this)(failure.policy, failure.message); }
  void Carry(Ticket& ticket) { (*this)(ticket.settings, ticket.key, ticket.path, ticket.bytes); }

  void Carry(TraceOutcome::Row& row) {
    Result& result = row.result;
    Tally& lru = result.lru ? *result.lru : result.lru.emplace();
    (*this)(row.size, result.policy, result.pages, result.shards, result.faults, result.tally,
            result.optimum, lru);
  }

  void Carry(TraceOutcome& outcome) {
    TraceFacts& facts = outcome.facts;
    (*this)(outcome.key, facts.format, facts.requests, facts.accesses, facts.distinct_pages,
            facts.page_size, facts.skipped_records, facts.sample_rate, outcome.rows,
            outcome.failures, outcome.warnings);
  }

  bool reading_;
  std::vector<std::string> fields_;
  size_t next_ = 1;
  bool sound_ = true;
};

template <typename T>
std::string EncodeLine(const char* version, T& value) {
  LineCodec writer = LineCodec::Writer(version);
  writer(value);
  return writer.Line();
}

template <typename T>
std::optional<T> DecodeLine(const char* version, std::string_view line) {
  std::optional<LineCodec> reader = LineCodec::Reader(version, line);
  if (!reader) return std::nullopt;
  T value;
  (*reader)(value);
  return reader->read_whole() ? std::optional(std::move(value)) : std::nullopt;
}

}  // namespace

std::string Digest(std::string_view bytes) {
  return absl::StrFormat("%016x", std::hash<std::string_view>()(bytes));
}

std::string EncodeTicket(Ticket ticket) { return EncodeLine(kTicketVersion, ticket); }

std::optional<Ticket> DecodeTicket(std::string_view line) {
  return DecodeLine<Ticket>(kTicketVersion, line);
}

std::string EncodeOutcome(TraceOutcome outcome) { return EncodeLine(kOutcomeVersion, outcome); }

std::optional<TraceOutcome> DecodeOutcome(std::string_view line) {
  return DecodeLine<TraceOutcome>(kOutcomeVersion, line);
}

}  // namespace libcache::replay
