#include "replay/trace/types/record.h"
#include "tests/replay/trace/samples.h"

namespace libcache::replay {
namespace {

TEST(BadInput, ABadLineIsNamedWhereverItStands) {
  const std::pair<const char*, const char*> cases[] = {
      {"1,hm,0,Read,abc,4096,1", "offset 'abc' is not a number"},
      {"1,hm,0,Read,12345678x,4096,1", "offset '12345678x' is not a number"},
      {"oops,hm,0,Read,0,4096,1", "time 'oops' is not a number"},
      {"#VALUE!,hm,0,Read,0,4096,1", "time '#VALUE!' is not a number"},
      {"#NAME?,hm,0,Read,0,4096,1", "time '#NAME?' is not a number"},
      {"#####,hm,0,Read,0,4096,1", "time '#####' is not a number"},
      {"1,hm,0,Read,,4096,1", "offset is empty"},
      {"1,hm,0,Read,-8,4096,1", "offset '-8' is negative"},
      {"1,hm,0,Read,1.5,4096,1", "offset '1.5' is not a whole number"},
      {"1,hm,0,Read,512.000,4096,1", "offset '512.000' has a point that may group digits"},
      {"1,hm,0,Read,18446744073709551616,1,1", "offset '18446744073709551616' is too large"},
      {"1,hm,0,Read,18446744073709551615,2,1", "the offset is too large"},
      {"1,hm,0,Read,1.82083E+11,4096,1",
       "offset '1.82083E+11' is in scientific notation: a spreadsheet"},
      {"1,hm,0,Read,0,1073741825,1", "a request length of 1073741825 bytes is over the limit"},
      {"1,hm,0,Reed,0,4096,1", "operation 'Reed' is neither"},
      {"1,hm,0,Read,0,40", "expected 7 fields, found 6"},
      {"128166372,hm", "expected 7 fields, found 2"},
      {"1281", "expected 7 fields, found 1"},
      {"1,hm,0,Read,0,4096,12,hm,0,Read,0,4096,1", "expected 7 fields, found 13"},
  };
  for (const auto& [line, cause] : cases) {
    const std::string first = absl::StrCat(line, "\n", kMsrLines);
    EXPECT_ERROR(ReadContent(first), absl::StrCat("sample: line 1: ", cause));
    EXPECT_ERROR(ReadContent(absl::StrCat(kMsrLines, line)),
                 absl::StrCat("sample: line 4: ", cause));
    const ReadBack read = test::Must(ReadContent(first + line, {.skip_bad = true}));
    EXPECT_EQ(read.Pages(), kTwoVolumes);
    EXPECT_EQ(read.summary.skipped_records, 2);
    EXPECT_THAT(read.Warnings(), testing::HasSubstr("skipped 2 bad records"));
  }
}

TEST(BadInput, EveryFormatNamesTheLine) {
  const std::pair<const char*, const char*> cases[] = {
      {"x 3 0 0\n2 1 0 1\n", "line 1: block 'x'"},
      {"7 3 0 0\n2 1", "line 2: expected 4 fields"},
      {"7 3 0 0\n2 262145 0 0\n", "line 2: a request length"},
      {"12x\n5\n", "line 1: block '12x'"},
      {"5\n6\nthe end\n", "line 3: "},
      {"0,8,512,R,0.1\n0,36028797018963968,512,R,0.2\n",
       "line 2: LBA '36028797018963968' is too large"},
      {"0,8,512,R,0.1\n0,8,512,R,0.10,8,512,R,0.2\n", "line 2: two records"},
      {"0,R,0,512,1\n0,R,0,5x2,1\n", "line 2: length '5x2'"},
      {"1538323199,9,8,0,1\n1538323199,9,8,2,1\n", "line 2: operation '2'"},
      {"Text\n0.1 ; x ; 8 ; R ; 0 ; 0\n0.2 ; 8 ; 8 ; R ; 0 ; 0\n", "line 2: sector 'x'"},
      {"0.1 ; 8 ; 8 ; R ; 0 ; 0\n0.2 ; 8", "line 2: expected at least 4"},
      {"8,0 0 1 0.0 1 Q R 16 + 8 [a]\n8,0 0 2 0.1 1 Q R 16", "line 2: expected 'sector + count'"},
      {"8,0 0 1 0.0 1 Q R 16 + 8 [a]\n8,0 0 2 0.1 1 Q R 16 +", "line 2: count is empty"},
      {"8,x 0 1 0.0 1 Q R 16 + 8 [a]\n8,0 0 2 0.1 1 Q R 16 + 8 [a]", "line 1: device '8,x'"},
      {"fio version 2 iolog\n/a read x 4096\n", "line 2: offset 'x'"},
      {"fio version 2 iolog\n/a read 0 1\n/a wri", "line 3: action 'wri'"},
      {"fio version 4 iolog\n/a read 0 1\n", "line 2: expected 'fio version 2"},
      {"1 2 a 8 8 R 6 0 ff\n1 2 a 8x 8 R 6 0 ff\n", "line 2: lba '8x'"},
      {"0.5 0 8 8 1\n0.6 0 8 8 z\n", "line 2: flags 'z'"},
      {"offset,length\nabc,def\n0,1\n", "line 2: offset 'abc'"},
      {"op,offset,length\nR,abc,512\nR,0,1\n", "line 2: offset 'abc'"},
      {"offset,length,note\n0,1,\"a\nb\"\n0,1,2,3\n", "line 4: expected at most 3"},
      {"offset,length,volume\n0,1,a\n0,1,\"b\n0,1,c\n", "line 3: a quote is never closed"},
      {"offset,hint\n0,keep\n0,soon\n", "line 3: hint 'soon'"},
      {"1.28166E+17,hm,0,Read,1.82083E+11,4096,1\n",
       "line 1: offset '1.82083E+11' is in scientific"},
  };
  for (const auto& [content, error] : cases) EXPECT_ERROR(ReadContent(content), error) << content;
}

TEST(BadInput, BinaryFormatsNameTheByte) {
  for (const Sample& sample : BinarySamples()) {
    const std::string cut = sample.content + sample.content.substr(0, 10);
    EXPECT_ERROR(ReadContent(cut),
                 absl::StrCat("byte ", sample.content.size(), ": the record is truncated"));
    EXPECT_EQ(PagesOf(cut, {.skip_bad = true}), sample.pages);
  }
  EXPECT_ERROR(ReadContent("12345", {.format = "u32"}), "byte 4: the record is truncated");
  const std::string good = Vscsi1(0x28, 8, 512, 0);
  EXPECT_ERROR(ReadContent(good + Vscsi1(0x28, UINT64_MAX, 512, 0)),
               "byte 32: the sector is too large");
  EXPECT_ERROR(ReadContent(good + Vscsi1(0x28, 0, UINT32_MAX, 0)), "byte 32: a request length");
  EXPECT_ERROR(ReadContent(good + good + std::string(32, 'x')), "byte 64: the record has version");
}

TEST(BadInput, BlktraceResumesAfterDamage) {
  const std::string content =
      BlkEvent(kQueuedRead, 8, 512, 1) + std::string(61, 'x') + BlkEvent(kQueuedWrite, 16, 512, 2);
  EXPECT_ERROR(ReadContent(content), "byte 48: the record lacks blktrace's magic");
  EXPECT_EQ(PagesOf(content, {.skip_bad = true}), "R0:1+1 W0:2+1");
}

TEST(BadInput, LinesHaveALimit) {
  const std::string longest = std::string(kMaxLineBytes - 1, ' ') + "7\n";
  EXPECT_EQ(PagesOf("1\n" + longest + longest + "2"), "R0:1+1 R0:7+1 R0:7+1 R0:2+1");
  EXPECT_ERROR(ReadContent("1\n " + longest), "line 2: the line is longer than the limit");
  const std::string endless(1 << 20, '7');
  EXPECT_ERROR(ReadContent(endless), "line 1: the line is longer than the limit");
  EXPECT_EQ(PagesOf("1\n" + endless + "\n2\n", {.skip_bad = true}), "R0:1+1 R0:2+1");
  EXPECT_ERROR(ReadPaths({"/dev/zero"}, {.format = "msr"}), "line 1: the line is longer");
}

TEST(BadInput, NothingToRead) {
  for (const char* content :
       {"", "\n\n", "\ufeff", "# a comment\n", "time_ns,volume,op,offset,length\n"}) {
    EXPECT_ERROR(ReadContent(content), "sample: the trace is empty") << content;
  }
  EXPECT_ERROR(ReadContent("8,0 0 2 0.1 1 C R 16 + 8 [0]\n"), "queue (Q) or issue (D)");
  EXPECT_ERROR(ReadContent("0,R,0,0,1\n"), "all have length 0");
  EXPECT_ERROR(ReadContent("some words\n", {.format = "msr"}), "line 1: expected 7 fields");
  EXPECT_ERROR(ReadContent("1 2\n", {.format = "arc", .skip_bad = true}), "every record is bad");
  const test::TempDir dir;
  EXPECT_ERROR(ReadPaths({dir.Path("absent")}), "absent: No such file");
  EXPECT_ERROR(ReadPaths({dir.path()}), "Is a directory");
}

TEST(BadInput, ControlCharactersDoNotReachTheTerminal) {
  EXPECT_ERROR(ReadContent("5\n6\x1b[2J\n"), "'6\\x1b[2J'");
}

TEST(Reader, StopsAtTheSinksError) {
  std::string content;
  for (int i = 0; i < 5000; ++i) content += "1\n";
  const test::TempDir dir;
  int calls = 0;
  const auto refuse = [&](std::span<const Request>) {
    ++calls;
    return absl::AbortedError("enough");
  };
  EXPECT_ERROR(ReadTrace({.paths = {dir.Write("a", content)}}, refuse), "enough");
  EXPECT_EQ(calls, 1);
}

}  // namespace
}  // namespace libcache::replay
