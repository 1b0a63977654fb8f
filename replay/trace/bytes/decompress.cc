// The codecs are called directly, because libarchive's gzip filter does not verify checksums.
#include "replay/trace/bytes/decompress.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#undef ZLIB_CONST
#include <zstd.h>

#include <new>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/trace/bytes/load.h"

namespace libcache::replay {
namespace {

constexpr int kMaxWindowLog = 31;  // What `zstd --long=31` needs.

// What one call of a codec did.
struct CodecStep {
  size_t consumed;
  size_t produced;
  bool stream_ended;
  const char* error;
};

// Each codec decodes one stream.
class GzipCodec {
 public:
  static constexpr const char* kName = "gzip";
  GzipCodec() {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~GzipCodec() { inflateEnd(&stream_); }

  CodecStep Run(std::string_view in, std::span<char> out) {
    stream_.next_in = reinterpret_cast<const Bytef*>(in.data());
    stream_.avail_in = in.size();
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = out.size();
    const int code = inflate(&stream_, Z_NO_FLUSH);
    const bool failed = code != Z_OK && code != Z_STREAM_END && code != Z_BUF_ERROR;
    const char* error = stream_.msg != nullptr ? stream_.msg : "bad data";
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, code == Z_STREAM_END,
            failed ? error : nullptr};
  }

 private:
  z_stream stream_{};
};

class XzCodec {
 public:
  static constexpr const char* kName = "xz";
  XzCodec() {
    if (lzma_stream_decoder(&stream_, uint64_t{1} << kMaxWindowLog, 0) != LZMA_OK) {
      throw std::bad_alloc();
    }
  }
  ~XzCodec() { lzma_end(&stream_); }

  CodecStep Run(std::string_view in, std::span<char> out) {
    stream_.next_in = reinterpret_cast<const uint8_t*>(in.data());
    stream_.avail_in = in.size();
    stream_.next_out = reinterpret_cast<uint8_t*>(out.data());
    stream_.avail_out = out.size();
    const lzma_ret code = lzma_code(&stream_, LZMA_RUN);
    const bool failed = code != LZMA_OK && code != LZMA_STREAM_END && code != LZMA_BUF_ERROR;
    const bool memory = code == LZMA_MEM_ERROR || code == LZMA_MEMLIMIT_ERROR;
    const char* error = memory ? "it needs too much memory" : "bad data or checksum";
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, code == LZMA_STREAM_END,
            failed ? error : nullptr};
  }

 private:
  lzma_stream stream_{};
};

class ZstdCodec {
 public:
  static constexpr const char* kName = "zstd";
  ZstdCodec() : context_(ZSTD_createDCtx()) {
    if (context_ == nullptr) throw std::bad_alloc();
    ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, kMaxWindowLog);
  }
  ~ZstdCodec() { ZSTD_freeDCtx(context_); }

  CodecStep Run(std::string_view in, std::span<char> out) {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const size_t code = ZSTD_decompressStream(context_, &to, &from);
    return {from.pos, to.pos, code == 0, ZSTD_isError(code) ? ZSTD_getErrorName(code) : nullptr};
  }

 private:
  ZSTD_DCtx* context_;
};

class Bzip2Codec {
 public:
  static constexpr const char* kName = "bzip2";
  Bzip2Codec() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  ~Bzip2Codec() { BZ2_bzDecompressEnd(&stream_); }

  CodecStep Run(std::string_view in, std::span<char> out) {
    stream_.next_in = const_cast<char*>(in.data());
    stream_.avail_in = in.size();
    stream_.next_out = out.data();
    stream_.avail_out = out.size();
    const int code = BZ2_bzDecompress(&stream_);
    return {in.size() - stream_.avail_in, out.size() - stream_.avail_out, code == BZ_STREAM_END,
            code < 0 ? "bad data or checksum" : nullptr};
  }

 private:
  bz_stream stream_{};
};

// Decodes stream after stream, as `cat a.gz b.gz` and parallel compressors write them.
template <typename Codec>
class Decompressor final : public ByteSource {
 public:
  explicit Decompressor(Input& packed) : packed_(packed) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    while (true) {
      const std::string_view in = packed_.Peek(1);
      if (in.empty()) RETURN_IF_ERROR(packed_.status());
      if (codec_ == nullptr) {
        if (in.empty()) return 0;
        if (in.front() == 0) {  // Padding between or after streams.
          packed_.Consume(1);
          continue;
        }
        codec_ = std::make_unique<Codec>();
      }
      const CodecStep step = codec_->Run(in, out);
      packed_.Consume(step.consumed);
      if (step.error != nullptr) return Failure(absl::StrCat("corrupt (", step.error, ")"));
      if (step.stream_ended) codec_.reset();
      if (step.produced > 0) return step.produced;
      if (in.empty() && !step.stream_ended) return Failure("truncated");
    }
  }

 private:
  absl::Status Failure(const std::string& state) const {
    return packed_.Error(
        absl::StrCat("byte ", packed_.position(), ": the ", Codec::kName, " data is ", state));
  }

  Input& packed_;
  std::unique_ptr<Codec> codec_;  // Null between streams.
};

template <typename Codec>
std::unique_ptr<Input> DecompressWith(Input& packed) {
  return std::make_unique<Input>(packed.name(), std::make_unique<Decompressor<Codec>>(packed));
}

bool IsZstd(std::string_view head) {
  if (head.size() < 4) return false;
  const auto magic = LoadInteger<uint32_t>(head.data());
  return magic == ZSTD_MAGICNUMBER ||
         (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

}  // namespace

std::unique_ptr<Input> Decompress(Input& packed) {
  const std::string_view head = packed.Peek(8);
  // A gzip header's reserved flags are zero.
  if (head.starts_with("\x1f\x8b\x08") && (head.size() == 3 || (head[3] & 0xe0) == 0)) {
    return DecompressWith<GzipCodec>(packed);
  }
  if (head.starts_with("\3757zXZ")) return DecompressWith<XzCodec>(packed);
  if (IsZstd(head)) return DecompressWith<ZstdCodec>(packed);
  if (head.starts_with("BZh") && head.size() >= 8 &&
      (head.substr(4, 4) == "1AY&" || head.substr(4, 4) == "\x17rE8")) {
    return DecompressWith<Bzip2Codec>(packed);
  }
  return nullptr;
}

std::string_view WithoutCompressionSuffix(std::string_view name) {
  for (const std::string_view suffix : {".gz", ".xz", ".zst", ".bz2"}) {
    if (name.ends_with(suffix)) name.remove_suffix(suffix.size());
  }
  return name;
}

}  // namespace libcache::replay
