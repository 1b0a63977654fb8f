// Turns records into requests: filters them, numbers volumes, counts pages, and batches.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "replay/trace/bytes/spool.h"
#include "replay/trace/reader.h"
#include "replay/trace/types/record.h"
#include "replay/trace/volume_table.h"

namespace libcache::replay {

class RequestBuilder final : public RecordSink {
 public:
  RequestBuilder(const TraceOptions& options, const RequestSink& sink, TraceSummary& summary);

  void Add(const Record& record) override;
  void Reject(const std::string& place, const std::string& cause) override;
  void Warn(const std::string& message) override;

  // After each file, or each set of per-CPU files.
  void EndFile(const std::string& name);
  // Delivers the last batch. `name` stands for the whole trace.
  absl::Status Finish(const std::string& name);

  // What ended the reading early, if it was not the request limit.
  const absl::Status& status() const { return status_; }

 private:
  void Accept(const Record& record);
  bool InTimeRange(uint64_t time_ns);
  void Hold(const Record& record);
  void Flush();
  void Stop(absl::Status status);
  std::string WhyEmpty() const;

  const TraceOptions& options_;
  const RequestSink& sink_;
  TraceSummary& summary_;
  const int page_shift_;
  VolumeTable volumes_;
  std::vector<Request> batch_;
  absl::Status status_;

  uint64_t records_ = 0;
  uint64_t first_record_ns_ = 0;
  uint64_t first_request_ns_ = 0;
  std::string first_rejection_;
  uint64_t unshown_warnings_ = 0;

  bool file_has_queue_events_ = false;
  std::unique_ptr<Spool> issued_;  // The file's issue events, until a queue event shows up.
};

}  // namespace libcache::replay
