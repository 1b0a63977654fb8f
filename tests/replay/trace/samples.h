// The same three requests in every format, and ways to read them back.
#pragma once

#include <bit>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "replay/trace/bytes/load.h"
#include "replay/trace/reader.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace libcache::replay {

struct ReadBack {
  TraceSummary summary;
  std::vector<Request> requests;

  // Such as "R0:2+1 W1:5+2": operation, volume, first page and page count.
  std::string Pages() const {
    return absl::StrJoin(requests, " ", [](std::string* out, const Request& request) {
      absl::StrAppend(out, request.write ? "W" : "R", request.volume, ":", request.first_page, "+",
                      request.pages);
    });
  }
  std::string Warnings() const { return absl::StrJoin(summary.warnings, "\n"); }
};

inline absl::StatusOr<ReadBack> ReadPaths(std::vector<std::string> paths,
                                          TraceOptions options = {}) {
  options.paths = std::move(paths);
  ReadBack read;
  const auto keep = [&](std::span<const Request> batch) {
    read.requests.insert(read.requests.end(), batch.begin(), batch.end());
    return absl::OkStatus();
  };
  if (absl::Status status = ReadTrace(options, keep, read.summary); !status.ok()) return status;
  return read;
}

// The file is named "sample".
inline absl::StatusOr<ReadBack> ReadContent(std::string_view content,
                                            const TraceOptions& options = {}) {
  const test::TempDir dir;
  return ReadPaths({dir.Write("sample", content)}, options);
}

// The pages, or the error.
inline std::string PagesOf(std::string_view content, const TraceOptions& options = {}) {
  const absl::StatusOr<ReadBack> read = ReadContent(content, options);
  return read.ok() ? read->Pages() : read.status().ToString();
}

template <std::endian kOrder = std::endian::little, typename... T>
std::string Packed(T... values) {
  std::string bytes((sizeof(T) + ...), '\0');
  char* at = bytes.data();
  ((StoreInteger(at, values, kOrder), at += sizeof(T)), ...);
  return bytes;
}

inline std::string Vscsi1(uint16_t opcode, uint64_t sector, uint32_t bytes, uint64_t us) {
  return Packed(0x80000001U, bytes, 1U, opcode, uint16_t{0x100}, sector, us);
}

inline std::string Vscsi2(uint16_t opcode, uint64_t sector, uint32_t bytes, uint64_t us) {
  return Packed(opcode, uint16_t{0x200}, 7U, bytes, 1U, sector, us, uint64_t{250});
}

inline std::string Oracle(uint32_t seconds, uint64_t id, int64_t next) {
  return Packed(seconds, id, 512U, next);
}

inline constexpr uint32_t kQueuedRead = 0x00110001;
inline constexpr uint32_t kQueuedWrite = 0x00120001;

template <std::endian kOrder = std::endian::little>
std::string BlkEvent(uint32_t action, uint64_t sector, uint32_t bytes, uint64_t ns,
                     uint32_t minor = 0, const std::string& payload = "") {
  return Packed<kOrder>(0x65617407U, 1U, ns, sector, bytes, action, 42U, 8U << 20 | minor, 0U,
                        uint16_t{0}, static_cast<uint16_t>(payload.size())) +
         payload;
}

template <std::endian kOrder>
std::string BlktraceSample() {
  return BlkEvent<kOrder>(0x04000001, 8, 4096, 0, 0, "a notice") +
         BlkEvent<kOrder>(kQueuedRead, 16, 4096, 5'000'000'000) +
         BlkEvent<kOrder>(0x01410007, 16, 4096, 5'000'000'001) +  // Its issue.
         BlkEvent<kOrder>(0x20120001, 64, 4096, 5'000'000'002) +  // A discard.
         BlkEvent<kOrder>(0x02110001, 64, 36, 5'000'000'003) +    // A pass-through.
         BlkEvent<kOrder>(0x00160001, ~0ULL, 0, 5'000'000'004) +  // A flush.
         BlkEvent<kOrder>(kQueuedWrite | 0x100, 47, 1024, 6'000'000'000, 16, "cgroupid") +
         BlkEvent<kOrder>(kQueuedRead, 16, 8192, 7'000'000'000);
}

struct Sample {
  std::string format;
  std::string content;
  std::string pages;
  std::vector<std::string> volumes;
  bool has_clock = true;  // If so, the requests are a second apart.
};

inline constexpr const char* kTwoVolumes = "R0:2+1 W1:5+2 R0:2+2";
inline constexpr const char* kOneVolume = "R0:2+1 W0:5+2 R0:2+2";
inline constexpr const char* kMsrLines =
    "128166372000000000,hm,0,Read,8192,4096,1331\n"
    "128166372010000000,hm,1,Write,24064,1024,200\n"
    "128166372020000000,hm,0,Read,8192,8192,95\n";

// Those whose fields a comma separates.
inline std::vector<Sample> TableSamples() {
  return {
      {"msr", kMsrLines, kTwoVolumes, {"hm_0", "hm_1"}},
      {"spc",
       "3,16,4096,R,0.500000\n1,47,1024,w,1.5,extra,7\n3,16,8192,r,2.500\n",
       kTwoVolumes,
       {"3", "1"}},
      {"alibaba",
       "419,R,8192,4096,1577808000000000\n7,W,24064,1024,1577808001000000\n"
       "419,R,8192,8192,1577808002000000\n",
       kTwoVolumes,
       {"419", "7"}},
      {"systor",
       "Timestamp,Response,IOType,LUN,Offset,Size\n1456095145.25,0.0008,R,2,8192,4096\n"
       "1456095146.25,,,4,24064,1024\nTimestamp,Response,IOType,LUN,Offset,Size\n"
       "1456095147.25,0.0008,R,2,8192,8192\n",
       kTwoVolumes,
       {"2", "4"}},
      {"csv",
       "time_ns,volume,op,offset,length\n0,db,R,8192,4096\n1000000000,log,W,24064,1024\n"
       "2000000000,db,R,8192,8192\n",
       kTwoVolumes,
       {"db", "log"}},
      {"csv",
       "version,time,op,size,lbn\n1,50,28,4096,16\n1,50,35,0,0\n1,51,2a,1024,47\n1,52,88,8192,16\n",
       kOneVolume,
       {"0"}},
      {"tencent",
       "1538323199,80000016,8,0,1283\n1538323200,80000047,2,1,1063\n1538323201,80000016,16,0,"
       "1283\n",
       "R0:10000002+1 W1:10000005+2 R0:10000002+2",
       {"1283", "1063"}},
  };
}

inline std::vector<Sample> TextSamples() {
  std::vector<Sample> samples = {
      {"arc", "7 3 0 0\n2 1 0 1\n", "R0:7+3 R0:2+1", {"0"}, false},
      {"lirs", "7\n*\n2\n7\n", "R0:7+1 R0:2+1 R0:7+1", {"0"}, false},
      {"blkreplay",
       "Copyright 2012 A & B\n\nstart ; sector; length ; op ; replay_delay=0\nCopyright 2012 A & "
       "B\n"
       " 0.0 ; 16 ; 8 ; RA ; 0.0 ; 0.0\n 1.0 ; 47 ; 2 ; W ; 0.0 ; 0.0\n 2.0 ; 16 ; 16 ; R ; 0.0 ; "
       "0.0\n",
       kOneVolume,
       {"0"}},
      {"blkparse",
       "Input file sda.blktrace.0 added\n"
       "  8,0  3  1  0.000000000  697  D   R 800 + 8 [early]\n"
       "  8,0  3  2  0.500000000  697  Q  RA 16 + 8 [Web Content]\n"
       "  8,0  3  3  0.600000000  697  P   N [Web Content]\n"
       "  8,0  3  0  0.600000000    0  m   N cfq697 insert_request\n"
       "  8,0  3  4  0.700000000  697  Q FWS [jbd2]\n"
       "  8,0  3  5  0.700000000  697  Q  DS 64 + 2097152000 [fstrim]\n"
       "  8,0  3  6  0.700000000  697  Q   R 36 (12 00 ..) [scsi_id]\n"
       "  8,16 1  1  1.500000000  698  Q FWFS 47 + 2 [jbd2]\n"
       "  8,0  3  7  2.500000000  697  Q   R 16 + 16 [cat]\n"
       "  8,0  3  8  2.600000000    0  C   R 16 + 16 [0]\n"
       "CPU3 (8,0):\n Reads Queued:  2,  12KiB\t Writes Queued:  1,  1KiB\n"
       "Events (8,0): 10 entries\nSkips: 0 forward (0 -   0.0%)\n",
       kTwoVolumes,
       {"8,0", "8,16"}},
      {"blkparse",
       "8,0 0 1 0.0 1 D R 16 + 8 [a]\n8,0 0 2 0.1 1 C R 16 + 8 [0]\n8,1 0 3 1.0 1 D WS 47 + 2 [a]\n"
       "8,0 0 4 2.0 1 D R 16 + 16 [a]\n",
       kTwoVolumes,
       {"8,0", "8,1"}},
      {"fio",
       "fio version 2 iolog\n/a add\n/a open\n/a read 8192 4096\n/a wait 100 0\n/a close\n"
       "fio version 2 iolog\n/b write 24064 1024\n/b sync 0 0\n/a read 8192 8192\n",
       kTwoVolumes,
       {"/a", "/b"},
       false},
      {"fio",
       "fio version 3 iolog\n0 /a add\n5 /a read 8192 4096\n6 /a trim 0 2147483648\n"
       "1000005 /b write 24064 1024\n2000005 /a read 8192 8192\n",
       kTwoVolumes,
       {"/a", "/b"}},
      {"fiu",
       "89000000000 4253 nfsd 16 8 R 6 0 88b93b628d84082186026d9da044f173\n"
       "90000000000 17 Web Content 47 2 W 6 1 b5e9f4e5ab62a4fff5313a606b0ad4e3\n"
       "91000000000 0  16 16 R 6 0 57db00a2a67ca70d33789a784d37729d\n",
       kTwoVolumes,
       {"6,0", "6,1"}},
      {"disksim", "0.5 4 16 8 1\n1000.5 3 47 2 a\n2000.5 4 16 16 b\n", kTwoVolumes, {"4", "3"}},
      {"disksim",
       "0 4 16 8 1\n1000000000 3 47 2 0\n2000000000 4 16 16 1\n",
       kTwoVolumes,
       {"4", "3"}},
  };
  for (Sample& sample : TableSamples()) samples.push_back(std::move(sample));
  return samples;
}

inline std::vector<Sample> BinarySamples() {
  const auto vscsi = [](auto record) {
    return record(0x28, 16, 4096, 7) + record(0x35, 0, 512, 8) + record(0x8a, 47, 1024, 1'000'007) +
           record(0x08, 16, 8192, 2'000'007);
  };
  return {
      {"vscsi", vscsi(Vscsi1), kOneVolume, {"0"}},
      {"vscsi", vscsi(Vscsi2), kOneVolume, {"0"}},
      {"blktrace", BlktraceSample<std::endian::little>(), kTwoVolumes, {"8,0", "8,16"}},
      {"blktrace", BlktraceSample<std::endian::big>(), kTwoVolumes, {"8,0", "8,16"}},
      {"oracle-general",
       Oracle(9, 7, 3) + Oracle(10, UINT64_MAX, -1) + Oracle(11, 7, INT64_MAX),
       "R0:7+1 R0:18446744073709551615+1 R0:7+1",
       {"0"}},
  };
}

inline std::vector<Sample> AllSamples() {
  std::vector<Sample> samples = TextSamples();
  for (Sample& sample : BinarySamples()) samples.push_back(std::move(sample));
  return samples;
}

}  // namespace libcache::replay
