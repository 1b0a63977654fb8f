// Compression, archives, and traces of several files.
#include <archive.h>
#include <archive_entry.h>

#include "replay/trace/workload.h"
#include "tests/replay/trace/samples.h"

namespace libcache::replay {
namespace {

using Members = std::vector<std::pair<std::string, std::string>>;

constexpr int kCodecs[] = {ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_XZ, ARCHIVE_FILTER_ZSTD,
                           ARCHIVE_FILTER_BZIP2};

std::string Archived(const Members& members, int format = ARCHIVE_FORMAT_TAR,
                     int filter = ARCHIVE_FILTER_NONE) {
  std::string bytes(1 << 20, '\0');
  size_t used = 0;
  archive* writer = archive_write_new();
  archive_write_set_format(writer, format);
  archive_write_add_filter(writer, filter);
  if (filter != ARCHIVE_FILTER_NONE) archive_write_set_options(writer, "compression-level=1");
  archive_write_open_memory(writer, bytes.data(), bytes.size(), &used);
  for (const auto& [name, content] : members) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_filetype(entry, name.ends_with('/') ? AE_IFDIR : AE_IFREG);
    archive_entry_set_size(entry, static_cast<int64_t>(content.size()));
    archive_write_header(writer, entry);
    archive_write_data(writer, content.data(), content.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  return bytes.substr(0, used);
}

std::string Compressed(const std::string& content, int filter = ARCHIVE_FILTER_GZIP) {
  return Archived({{"data", content}}, ARCHIVE_FORMAT_RAW, filter);
}

// Longer than the reader's buffers.
std::string LongTrace() {
  std::string content;
  for (const uint64_t page : GeneratePages({.requests = 30000, .pages = 1ULL << 40, .skew = 0})) {
    absl::StrAppend(&content, page, "\n");
  }
  return content;
}

TEST(Compression, GivesThePlainResult) {
  for (const Sample& sample : AllSamples())
    EXPECT_EQ(PagesOf(Compressed(sample.content)), sample.pages);
  const std::string content = LongTrace();
  const std::string pages = PagesOf(content);
  for (const int codec : kCodecs) {
    const std::string streams =
        Compressed(content.substr(0, 999), codec) + Compressed(content.substr(999), codec);
    EXPECT_TRUE(PagesOf(streams + std::string(8, '\0')) == pages) << codec;
  }
}

TEST(Compression, TruncationIsAlwaysAnError) {
  for (const int codec : kCodecs) {
    const std::string whole = Compressed(kMsrLines, codec);
    for (size_t size = 8; size < whole.size(); size += 3) {
      EXPECT_ERROR(ReadContent(whole.substr(0, size), {.skip_bad = true}), "data is truncated")
          << size;
    }
  }
  const std::string whole = Compressed(LongTrace());
  EXPECT_ERROR(ReadContent(whole.substr(0, whole.size() - 999)),
               absl::StrCat("sample: byte ", whole.size() - 999, ": the gzip data is truncated"));
}

TEST(Compression, ChecksumsAreVerified) {
  for (std::string packed : {Compressed(kMsrLines), Compressed(Archived({{"a", LongTrace()}}))}) {
    packed[packed.size() - 6] ^= 1;
    EXPECT_ERROR(ReadContent(packed), "the gzip data is corrupt");
  }
}

TEST(Compression, NestingHasALimit) {
  std::string packed = "1\n";
  for (int i = 0; i < 10; ++i) packed = Compressed(packed);
  EXPECT_ERROR(ReadContent(packed), "too many layers");
}

TEST(Archives, MembersAreOneTrace) {
  const Members members = {{"set/", ""},
                           {"set/README.txt", "1\n2\n"},
                           {"set/._a", std::string(40, '\0')},
                           {"set/a.csv.gz", Compressed(kMsrLines)},
                           {"set/notes", "Recorded in spring.\n"},
                           {"set/md5.csv", "1,hm,1,Read,0,512,1"}};
  for (const std::string& content :
       {Archived(members), Compressed(Archived(members)), Archived(members, ARCHIVE_FORMAT_ZIP)}) {
    for (const char* format : {"", "msr"}) {
      const ReadBack read = test::Must(ReadContent(content, {.format = format}));
      EXPECT_EQ(read.Pages(), absl::StrCat(kTwoVolumes, " R1:0+1"));
      EXPECT_THAT(read.Warnings(), testing::HasSubstr("(set/notes) is not a trace"));
    }
  }
}

TEST(Archives, ErrorsNameTheMemberOrTheByte) {
  EXPECT_ERROR(ReadContent(Archived({{"a", "1\n"}, {"b", "1\n2x\n"}})), "sample(b): line 2");
  EXPECT_ERROR(ReadContent(Archived({{"a", "1\n"}, {"b", "1,2,3\n4,5,6\n"}})), "sample(b): line 1");
  const std::string whole = Archived({{"a", "1\n"}, {"b", LongTrace()}});
  for (const size_t size : {600, 1024, 1100, 2000, 300000}) {
    EXPECT_ERROR(ReadContent(whole.substr(0, size)), "the archive is truncated") << size;
  }
  EXPECT_ERROR(ReadContent(Archived({{"[Content_Types].xml", "<"}}, ARCHIVE_FORMAT_ZIP)),
               "save it as CSV");
}

TEST(SeveralFiles, AreOneTraceInTheOrderGiven) {
  const test::TempDir dir;
  const std::string a = dir.Write("a", "5,R,0,512,10");
  const std::string b = dir.Write("b", Compressed("6,W,4096,512,7\n5,R,8192,512,12\n"));
  const ReadBack read = test::Must(ReadPaths({b, dir.Write("empty", ""), a, a}));
  EXPECT_EQ(read.Pages(), "W0:1+1 R1:2+1 R1:0+1 R1:0+1");
  EXPECT_EQ(read.requests[2].time_ns, 3000);
  EXPECT_THAT(test::Must(ReadPaths({a, dir.Write("c", "7\n")})).Warnings(),
              testing::HasSubstr("is lirs, but earlier files are alibaba"));
}

TEST(PerCpuFiles, MergeByTimeAndAreReadOnce) {
  const Members members = {
      {"sda.blktrace.10", BlkEvent(kQueuedRead, 8, 512, 10) + BlkEvent(kQueuedRead, 32, 512, 30)},
      {"sda.blktrace.0", ""},
      {"sda.blktrace.2.gz",
       Compressed(BlkEvent(kQueuedRead, 16, 512, 20) + BlkEvent(kQueuedRead, 24, 512, 30))}};
  const test::TempDir dir;
  for (const auto& [name, content] : members) dir.Write(name, content);
  dir.Write("sdb.blktrace.1", BlkEvent(kQueuedWrite, 0, 512, 15));
  const std::vector<std::string> ways[] = {
      {dir.Path("sda.blktrace.0")},
      {dir.Path("sda.blktrace.10"), dir.Path("./sda.blktrace.2.gz")},
      {dir.Write("all.tar", Archived(members))}};
  for (const std::vector<std::string>& paths : ways) {
    const ReadBack read = test::Must(ReadPaths(paths));
    EXPECT_EQ(read.Pages(), "R0:1+1 R0:2+1 R0:3+1 R0:4+1");
    EXPECT_THAT(read.Warnings(),
                testing::ContainsRegex("missing .*sda.blktrace.1, .*sda.blktrace.3 to 9"));
  }
}

}  // namespace
}  // namespace libcache::replay
