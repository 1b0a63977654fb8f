#include <set>

#include "tests/replay/trace/samples.h"

namespace libcache::replay {
namespace {

TEST(Formats, EachIsDetectedAndRead) {
  std::set<std::string> covered = {"u32"};
  for (const Sample& sample : AllSamples()) {
    SCOPED_TRACE(sample.content);
    const ReadBack read = test::Must(ReadContent(sample.content));
    EXPECT_EQ(read.summary.format, sample.format);
    EXPECT_EQ(read.Pages(), sample.pages);
    EXPECT_EQ(read.summary.volumes, sample.volumes);
    EXPECT_EQ(read.summary.has_clock, sample.has_clock);
    EXPECT_EQ(read.summary.requests, read.requests.size());
    for (size_t i = 0; i < read.requests.size(); ++i) {
      EXPECT_EQ(read.requests[i].time_ns, sample.has_clock ? i * 1'000'000'000 : 0);
    }
    EXPECT_EQ(PagesOf(sample.content, {.format = sample.format}), sample.pages);
    covered.insert(sample.format);
  }
  EXPECT_THAT(TraceFormatNames(), testing::UnorderedElementsAreArray(covered));
}

TEST(Formats, U32IsNeverDetected) {
  for (const uint32_t modulus : {2U, 13U, 1000U, 1U << 20, UINT32_MAX}) {
    std::string blocks;
    for (uint32_t i = 1; i <= 600; ++i) blocks += Packed(i * 2654435761U % modulus);
    EXPECT_ERROR(ReadContent(blocks), "--format") << modulus;
  }
  EXPECT_EQ(PagesOf(Packed(7U, UINT32_MAX), {.format = "u32"}), "R0:7+1 R0:4294967295+1");
}

TEST(Formats, TwoThatFitAreBothNamed) {
  const std::string content = "100\t8\t16\t1\t1\n101\t9\t8\t1\t0\n";
  EXPECT_ERROR(ReadContent(content), "fits tencent and disksim");
  EXPECT_ERROR(ReadContent(content), "--format");
  EXPECT_EQ(PagesOf(content, {.format = "tencent"}), "W0:1+2 W1:1+2");
  EXPECT_EQ(PagesOf(content, {.format = "disksim"}), "R0:2+1 W1:1+1");
}

TEST(Formats, OneVscsiRecordIsEnough) {
  EXPECT_EQ(PagesOf(Vscsi1(0x28, 16, 512, 0)), "R0:2+1");
  EXPECT_EQ(PagesOf(Vscsi2(0x2a, 16, 512, 0)), "W0:2+1");
}

TEST(Formats, AnUnknownTableIsNotTakenForAnother) {
  EXPECT_ERROR(ReadContent("1,4096,512,0\n2,8192,512,1\n"), "--columns");
  EXPECT_ERROR(ReadContent("1,3,4096,512,0\n2,3,8192,512,1\n"), "--columns");
  EXPECT_ERROR(ReadContent("12,345\n13,346\n"), "--columns");
  EXPECT_ERROR(ReadContent("Dear reader,\nthis is a letter.\n"), "cannot tell the format");
}

TEST(Formats, AssumptionsAreSaid) {
  const std::pair<const char*, const char*> cases[] = {
      {"8,0 0 1 0.0 1 D R 16 + 8 [a]\n", "issue (D) events are counted"},
      {"5 0 16 8 1\n", "read as ns"},
      {"1.5,,,0,4096,512\n", "blank IOType"},
      {"1538323199,8192,4096,1,7\n", "all are multiples of 512"},
      {"offset,size\n0,1\n", "offsets are read as bytes"},
      {"My trace\n5\n", "line 1: 'My trace' is not a record"},
  };
  for (const auto& [content, warning] : cases) {
    EXPECT_THAT(test::Must(ReadContent(content)).Warnings(), testing::HasSubstr(warning));
  }
  EXPECT_EQ(test::Must(ReadContent(kMsrLines)).Warnings(), "");
}

TEST(Formats, IssueEventsBeyondMemoryAreKeptInOrder) {
  std::string content;
  for (int i = 0; i < 6000; ++i)
    absl::StrAppend(&content, "8,", i % 3, " 0 1 0.0 1 D R ", i * 8, " + 8 [a]\n");
  const ReadBack read = test::Must(ReadContent(content));
  ASSERT_EQ(read.requests.size(), 6000);
  for (size_t i = 0; i < read.requests.size(); ++i) {
    ASSERT_EQ(read.requests[i].first_page, i);
    ASSERT_EQ(read.requests[i].volume, i % 3);
  }
  EXPECT_EQ(PagesOf(content + "8,0 0 1 0.0 1 Q W 8 + 8 [a]\n"), "W0:1+1");
}

TEST(Pages, FollowThePageSizeExceptForBlocks) {
  const ReadBack read = test::Must(ReadContent(kMsrLines, {.page_size = 16384}));
  EXPECT_EQ(read.Pages(), "R0:0+1 W1:1+1 R0:0+1");
  EXPECT_EQ(read.requests[0].head_gap, 8192);
  EXPECT_EQ(read.requests[0].tail_gap, 4096);
  EXPECT_EQ(test::Must(ReadContent(kMsrLines, {.page_size = 512})).summary.accesses, 26);
  EXPECT_EQ(PagesOf("7 3 0 0\n", {.page_size = 512}), "R0:7+3");
}

TEST(Filters, SelectOpsVolumesTimesAndAPrefix) {
  EXPECT_EQ(PagesOf(kMsrLines, {.reads_only = true}), "R0:2+1 R0:2+2");
  EXPECT_EQ(PagesOf(kMsrLines, {.volumes = {"HM_1"}}), "W0:5+2");
  EXPECT_EQ(PagesOf(BlktraceSample<std::endian::little>(), {.volumes = {"8:16"}}), "W0:5+2");
  EXPECT_EQ(PagesOf(kMsrLines, {.from_ns = 1'000'000'000, .until_ns = 2'000'000'000}), "W0:5+2");
  EXPECT_EQ(PagesOf(kMsrLines, {.reads_only = true, .max_requests = 2}), "R0:2+1 R0:2+2");
  EXPECT_EQ(PagesOf("1\n2\n3x\n", {.max_requests = 2}), "R0:1+1 R0:2+1");
  EXPECT_EQ(test::Must(ReadContent(kMsrLines, {.from_ns = 1})).requests[0].time_ns, 0);
}

TEST(Filters, SayWhyNothingIsLeft) {
  EXPECT_ERROR(ReadContent(kMsrLines, {.volumes = {"web"}}), "'web'; the trace has 'hm_0', 'hm_1'");
  EXPECT_ERROR(ReadContent(kMsrLines, {.from_ns = 9'000'000'000}), "time range");
  EXPECT_ERROR(ReadContent("1\n2\n", {.until_ns = 5}), "no clock");
}

}  // namespace
}  // namespace libcache::replay
