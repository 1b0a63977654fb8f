#include "replay/trace/writer.h"

#include <filesystem>

#include "libcache/policy_abi.h"
#include "replay/support/csv_text.h"
#include "replay/trace/workload.h"
#include "tests/replay/trace/samples.h"

namespace libcache::replay {
namespace {

std::string Converted(const std::string& content, const std::string& format) {
  const test::TempDir dir;
  test::Must(ConvertTrace({.paths = {dir.Write("in", content)}}, {dir.Path("out"), format}));
  return test::ReadFile(dir.Path("out"));
}

auto AllFields(const std::vector<Request>& requests) {
  std::vector<std::array<uint64_t, 8>> fields;
  fields.reserve(requests.size());
  for (const Request& r : requests) {
    fields.push_back({r.first_page, static_cast<uint64_t>(r.time_ns), r.pages, r.volume, r.head_gap,
                      r.tail_gap, r.write, r.hint});
  }
  return fields;
}

TEST(Convert, CsvKeepsEverythingAndFioKeepsThePages) {
  for (const Sample& sample : AllSamples()) {
    if (sample.format == "oracle-general") continue;  // Its ids are too large for offsets.
    const ReadBack copy = test::Must(ReadContent(Converted(sample.content, "csv")));
    EXPECT_EQ(AllFields(copy.requests),
              AllFields(test::Must(ReadContent(sample.content)).requests));
    EXPECT_EQ(copy.summary.format, "csv");
    EXPECT_EQ(copy.summary.volumes, sample.volumes);
    EXPECT_EQ(copy.summary.has_clock, sample.has_clock);
    EXPECT_EQ(copy.Warnings(), "");
    EXPECT_EQ(PagesOf(Converted(sample.content, "fio")), sample.pages);
    EXPECT_EQ(PagesOf(Converted(sample.content, "fio-v3")), sample.pages);
  }
}

TEST(Convert, OwnCsvRoundTripsByteForByte) {
  const std::string content =
      "time_ns,volume,op,offset,length,hint\n"
      "0,idle,R,0,0,none\n"
      "0,'=1+1,W,5,4097,scan\n"
      "-20,\"a,\"\"b\"\"\nc \",R,4096,1,keep\n"
      "9007199254740993,,R,18446744073709551615,1,prefetch\n"
      "9007199254740993,''@x,R,0,0,none\n";
  const ReadBack read = test::Must(ReadContent(content));
  EXPECT_THAT(read.summary.volumes, testing::ElementsAre("idle", "=1+1", "a,\"b\"\nc ", "", "'@x"));
  EXPECT_EQ(read.requests[0].volume, 1);
  EXPECT_EQ(read.requests[0].hint, LIBCACHE_HINT_SCAN);
  EXPECT_EQ(Converted(content, "csv"), content);
  EXPECT_EQ(PagesOf(Converted(content, "fio")), "W0:0+2 R1:1+1 R2:4503599627370495+1");
}

TEST(Convert, AnyVolumeNameSurvivesAsText) {
  constexpr std::string_view kAlphabet = "a7 ,;|\t\r\n\"'=+-@#";
  Rng random(5);
  for (int round = 0; round < 200; ++round) {
    std::string name;
    for (uint64_t left = random.Next() % 6; left > 0; --left)
      name += kAlphabet[random.Next() % kAlphabet.size()];
    const std::string field = CsvText(name);
    EXPECT_NE(field.find_first_of("=+-@\t\r"), field.starts_with('"') ? 1 : 0) << field;
    const auto read =
        ReadContent(absl::StrCat("time_ns,volume,op,offset,length\n0,", field, ",R,0,1\n"));
    ASSERT_OK(read) << field;
    EXPECT_THAT(read->summary.volumes, testing::ElementsAre(name));
  }
}

TEST(Convert, FioLogsOpenAndCloseTheirFilesAndNeverGoBackInTime) {
  EXPECT_EQ(
      Converted(
          "time_ns,volume,op,offset,length\n0,my db,R,0,512\n9000,my db,W,7,1\n4000,my db,R,0,1\n",
          "fio-v3"),
      "fio version 3 iolog\n0 my%20db add\n0 my%20db open\n0 my%20db read 0 512\n"
      "9 my%20db write 7 1\n9 my%20db read 0 1\n9 my%20db close\n");
}

TEST(Convert, OracleGeneralNamesTheNextAccess) {
  const auto record = [](uint32_t seconds, uint64_t id, int64_t next) {
    return Packed(seconds, id, 4096U, next);
  };
  constexpr uint64_t kSecondVolume = uint64_t{1} << 44;
  EXPECT_EQ(Converted(kMsrLines, "oracle-general"),
            record(0, 2, 4) + record(1, kSecondVolume + 5, -1) + record(1, kSecondVolume + 6, -1) +
                record(2, 2, -1) + record(2, 3, -1));
  const std::string twice = Converted("0 20000 0 0\n0 20000 0 1\n", "oracle-general");
  ASSERT_EQ(twice.size(), 40000 * 24);
  for (int64_t i = 0; i < 40000; ++i) {
    ASSERT_EQ(twice.substr(i * 24, 24), record(0, i % 20000, i < 20000 ? i + 20001 : -1)) << i;
  }
}

TEST(Convert, CompressesByName) {
  const test::TempDir dir;
  const std::string input = dir.Write("in", kMsrLines);
  for (const char* name : {"a.csv.gz", "a.csv.xz", "a.iolog.zst", "a.bz2"}) {
    ASSERT_OK(ConvertTrace({.paths = {input}}, {dir.Path(name)}));
    const std::string stored = test::ReadFile(dir.Path(name));
    EXPECT_FALSE(stored.starts_with("time_ns") || stored.starts_with("fio")) << name;
    EXPECT_EQ(PagesOf(stored), kTwoVolumes);
  }
  EXPECT_EQ(test::Must(ReadPaths({dir.Path("a.iolog.zst")})).summary.format, "fio");
}

TEST(Convert, AFailureLeavesThingsAsTheyWere) {
  std::string content;
  for (int i = 0; i < 5000; ++i) content += "1\n";
  const test::TempDir dir;
  const TraceOptions bad{.paths = {dir.Write("in", content + "2x\n")}};
  EXPECT_ERROR(ConvertTrace(bad, {dir.Write("old", "precious")}), "line 5001");
  EXPECT_ERROR(ConvertTrace(bad, {dir.Path("new.gz")}), "line 5001");
  EXPECT_ERROR(
      ConvertTrace({.paths = {dir.Write("in", Oracle(0, UINT64_MAX, -1))}}, {dir.Path("old")}),
      "too far");
  EXPECT_EQ(test::ReadFile(dir.Path("old")), "precious");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(dir.path()), {}), 2);
}

TEST(Convert, NeverOverwritesItsInput) {
  const test::TempDir dir;
  const std::string event = BlkEvent(kQueuedRead, 8, 512, 1);
  const std::string input = dir.Write("sda.blktrace.0", event);
  std::filesystem::create_symlink(input, dir.Path("link"));
  for (const std::string& output : {input, dir.Path("link"), dir.Write("sda.blktrace.1", event)}) {
    EXPECT_ERROR(ConvertTrace({.paths = {input}}, {output}), "overwrite the input");
    EXPECT_EQ(test::ReadFile(output), event);
  }
}

}  // namespace
}  // namespace libcache::replay
