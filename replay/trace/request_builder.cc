#include "replay/trace/request_builder.h"

#include <bit>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "plugins/support/page_key.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

constexpr size_t kBatchRequests = 1024;
constexpr size_t kMaxWarnings = 20;

}  // namespace

RequestBuilder::RequestBuilder(const TraceOptions& options, const RequestSink& sink,
                               TraceSummary& summary)
    : options_(options),
      sink_(sink),
      summary_(summary),
      page_shift_(std::countr_zero(options.page_size)),
      volumes_(options.volumes, summary.volumes) {
  batch_.reserve(kBatchRequests);
}

void RequestBuilder::Add(const Record& record) {
  if (record.issued) [[unlikely]] {
    if (!file_has_queue_events_) Hold(record);
    return;
  }
  file_has_queue_events_ = true;
  Accept(record);
}

void RequestBuilder::Accept(const Record& record) {
  if (records_++ == 0) first_record_ns_ = record.time_ns;
  if (record.timed) summary_.has_clock = true;
  if (record.hinted) summary_.has_hints = true;
  if (!InTimeRange(record.time_ns)) return;
  // Before the other tests: a record that is no access still gives its volume a number.
  const uint32_t volume = volumes_.Number(record.volume, record.caseless_volume);
  if (volume == VolumeTable::kTooMany) {
    return Stop(absl::InvalidArgumentError(absl::StrCat(
        "the trace is over the limit of ", kMaxVolumes, " volumes, or 128 MiB of their names")));
  }
  if (volume == VolumeTable::kUnwanted || record.length == 0) return;
  if (record.write && options_.reads_only) return;

  if (summary_.requests == 0) first_request_ns_ = record.time_ns;
  const int shift = record.in_blocks ? 0 : page_shift_;
  const uint64_t within_page = (uint64_t{1} << shift) - 1;
  const uint64_t last = record.offset + (record.length - 1);
  Request& request = batch_.emplace_back();
  request.first_page = record.offset >> shift;
  request.time_ns = static_cast<int64_t>(record.time_ns - first_request_ns_);
  request.pages = (last >> shift) - request.first_page + 1;
  request.volume = volume;
  request.head_gap = record.offset & within_page;
  request.tail_gap = ~last & within_page;
  request.write = record.write;
  request.hint = record.hint;
  summary_.accesses += request.pages;
  if (++summary_.requests == options_.max_requests) done_ = true;
  if (batch_.size() == kBatchRequests) Flush();
}

// In an unsorted trace, a record from before the first one belongs to the start.
bool RequestBuilder::InTimeRange(uint64_t time_ns) {
  const int64_t since = std::max<int64_t>(static_cast<int64_t>(time_ns - first_record_ns_), 0);
  return since >= options_.from_ns.value_or(0) &&
         (!options_.until_ns || since < *options_.until_ns);
}

// Spools the record's bytes and then its volume's, to which EndFile points it again.
void RequestBuilder::Hold(const Record& record) {
  if (issued_ == nullptr) issued_ = std::make_unique<Spool>();
  absl::Status status = issued_->Append({reinterpret_cast<const char*>(&record), sizeof(record)});
  if (status.ok()) status = issued_->Append(record.volume);
  if (!status.ok()) Stop(status);
}

void RequestBuilder::EndFile(const std::string& name) {
  std::unique_ptr<Spool> issued = std::move(issued_);
  if (std::exchange(file_has_queue_events_, false) || issued == nullptr) return;
  Warn(name + ": there are no queue (Q) events, so issue (D) events are counted");
  Input held(name, std::move(issued));
  while (!done_ && held.Peek(sizeof(Record)).size() >= sizeof(Record)) {
    Record record;
    std::memcpy(&record, held.Peek(0).data(), sizeof(record));
    held.Consume(sizeof(record));
    record.volume = held.Peek(record.volume.size()).substr(0, record.volume.size());
    Accept(record);
    held.Consume(record.volume.size());
  }
  if (!held.status().ok()) Stop(held.status());
}

void RequestBuilder::Reject(const std::string& place, const std::string& cause) {
  if (!options_.skip_bad) return Stop(absl::InvalidArgumentError(place + ": " + cause));
  if (summary_.skipped_records++ == 0) first_rejection_ = place + ": " + cause;
}

void RequestBuilder::Warn(const std::string& message) {
  if (summary_.warnings.size() < kMaxWarnings) {
    summary_.warnings.push_back(message);
  } else {
    ++unshown_warnings_;
  }
}

void RequestBuilder::Flush() {
  if (batch_.empty()) return;
  if (absl::Status status = sink_(batch_); !status.ok()) Stop(std::move(status));
  batch_.clear();
}

void RequestBuilder::Stop(absl::Status status) {
  status_.Update(std::move(status));
  done_ = true;
}

std::string RequestBuilder::WhyEmpty() const {
  if (records_ == 0 && summary_.skipped_records > 0) {
    return "every record is bad; the first is " + first_rejection_;
  }
  if (records_ == 0) {
    const bool events = summary_.format == "blkparse" || summary_.format == "blktrace";
    return absl::StrCat("the trace is empty: it has no requests",
                        events ? " among its queue (Q) or issue (D) events" : "");
  }
  if (const std::string missing = volumes_.DescribeMissing(); !missing.empty()) {
    return "no requests are left: " + missing;
  }
  const bool filtered = options_.reads_only || options_.from_ns || options_.until_ns;
  return absl::StrCat("no requests are left of ", records_, " records: ",
                      filtered ? "--ops or the time range leaves them out" : "all have length 0");
}

absl::Status RequestBuilder::Finish(const std::string& name) {
  RETURN_IF_ERROR(status_);
  if ((options_.from_ns || options_.until_ns) && records_ > 0 && !summary_.has_clock) {
    return absl::InvalidArgumentError(name + ": the trace has no clock for --from or --until");
  }
  if (summary_.requests == 0) return absl::InvalidArgumentError(name + ": " + WhyEmpty());
  Flush();
  std::vector<std::string>& warnings = summary_.warnings;
  if (unshown_warnings_ > 0) warnings.push_back(absl::StrCat(unshown_warnings_, " more warnings"));
  if (const std::string missing = volumes_.DescribeMissing(); !missing.empty()) {
    warnings.push_back(missing);
  }
  if (const uint64_t skipped = summary_.skipped_records; skipped > 0) {
    warnings.push_back(absl::StrCat("skipped ", skipped,
                                    skipped == 1 ? " bad record" : " bad records",
                                    "; the first is ", first_rejection_));
  }
  return status_;
}

}  // namespace libcache::replay
