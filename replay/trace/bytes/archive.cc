#include "replay/trace/bytes/archive.h"

#include <archive.h>
#include <archive_entry.h>

#include <new>
#include <utility>

#include "absl/strings/str_cat.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"

namespace libcache::replay {
namespace {

constexpr size_t kTarBlockBytes = 512;
constexpr size_t kTarMagicOffset = 257;

class ArchiveReader {
 public:
  explicit ArchiveReader(Input& input) : input_(input), archive_(archive_read_new()) {
    if (archive_ == nullptr) throw std::bad_alloc();
    archive_read_support_format_tar(archive_);
    archive_read_support_format_zip_streamable(archive_);
    archive_read_set_options(archive_, "tar:read_concatenated_archives");
  }
  ArchiveReader(const ArchiveReader&) = delete;
  ArchiveReader& operator=(const ArchiveReader&) = delete;
  ~ArchiveReader() { archive_read_free(archive_); }

  absl::Status Open() {
    const int code = archive_read_open(archive_, &input_, nullptr, Supply, nullptr);
    return code == ARCHIVE_OK ? absl::OkStatus() : Failure();
  }

  // Null after the last.
  absl::StatusOr<archive_entry*> NextEntry() {
    if (std::exchange(started_, true) && archive_read_data_skip(archive_) < ARCHIVE_WARN)
      return Failure();
    const la_int64_t end_of_members = archive_filter_bytes(archive_, 0);
    archive_entry* entry = nullptr;
    const int code = archive_read_next_header(archive_, &entry);
    if (code == ARCHIVE_OK || code == ARCHIVE_WARN) return entry;
    if (code != ARCHIVE_EOF) return Failure();
    // libarchive takes a tar file that was cut between two members for a whole one.
    const bool tar = (archive_format(archive_) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR;
    if (tar && archive_filter_bytes(archive_, 0) == end_of_members) return Failure("no end mark");
    return nullptr;
  }

  absl::StatusOr<size_t> ReadData(std::span<char> out) {
    const la_ssize_t count = archive_read_data(archive_, out.data(), out.size());
    if (count < 0) return Failure();
    return static_cast<size_t>(count);
  }

 private:
  static la_ssize_t Supply(archive*, void* context, const void** data) {
    Input& input = *static_cast<Input*>(context);
    const std::string_view bytes = input.Peek(1);
    if (bytes.empty() && !input.status().ok()) return ARCHIVE_FATAL;
    input.Consume(bytes.size());
    *data = bytes.data();
    return static_cast<la_ssize_t>(bytes.size());
  }

  absl::Status Failure(const char* otherwise = "bad header") const {
    RETURN_IF_ERROR(input_.status());
    const char* cause = archive_error_string(archive_);
    return input_.Error(absl::StrCat("byte ", archive_filter_bytes(archive_, 0),
                                     ": the archive is truncated or corrupt (",
                                     Printable(cause != nullptr ? cause : otherwise), ")"));
  }

  Input& input_;
  archive* archive_;
  bool started_ = false;
};

class MemberSource final : public ByteSource {
 public:
  explicit MemberSource(ArchiveReader& reader) : reader_(reader) {}
  absl::StatusOr<size_t> Read(std::span<char> out) override { return reader_.ReadData(out); }

 private:
  ArchiveReader& reader_;
};

}  // namespace

bool IsArchive(Input& input) {
  const std::string_view head = input.Peek(kTarBlockBytes);
  if (head.starts_with("PK\3\4")) return true;
  // Text may hold "ustar" by chance, but no NUL.
  return head.size() > kTarMagicOffset && head.substr(kTarMagicOffset).starts_with("ustar") &&
         head.find('\0') < kTarMagicOffset;
}

absl::Status ForEachMember(Input& input, const MemberVisitor& visit) {
  ArchiveReader reader(input);
  RETURN_IF_ERROR(reader.Open());
  while (true) {
    ASSIGN_OR_RETURN(archive_entry* const entry, reader.NextEntry());
    if (entry == nullptr) break;
    if (archive_entry_filetype(entry) != AE_IFREG) continue;
    const char* stored = archive_entry_pathname(entry);
    const std::string path = stored != nullptr ? stored : "unnamed";
    Input member(absl::StrCat(input.name(), "(", Printable(path), ")"),
                 std::make_unique<MemberSource>(reader));
    ASSIGN_OR_RETURN(const bool go_on, visit(path, member));
    if (!go_on) return absl::OkStatus();
  }
  // A compressed archive's checksum comes after its last member.
  while (!input.Peek(1).empty()) input.Consume(input.Peek(1).size());
  return input.status();
}

}  // namespace libcache::replay
