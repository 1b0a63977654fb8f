#include "replay/trace/text/encoding.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "plugins/support/status_macros.h"
#include "replay/trace/bytes/load.h"

namespace libcache::replay {
namespace {

struct WideEncoding {
  size_t width;
  std::endian order;

  uint32_t UnitAt(const char* bytes) const {
    return width == 2 ? LoadInteger<uint16_t>(bytes, order) : LoadInteger<uint32_t>(bytes, order);
  }

  // By the byte-order mark, or without one by a start that is nearly all plain ASCII.
  bool Fits(std::string_view head) const {
    if (head.size() >= width && UnitAt(head.data()) == 0xfeff) return true;
    const size_t units = std::min<size_t>(head.size() / width, 256);
    size_t plain = 0;
    for (size_t i = 0; i < units; ++i) {
      const uint32_t unit = UnitAt(head.data() + i * width);
      plain += (unit >= ' ' && unit <= '~') || unit == '\t' || unit == '\n' || unit == '\r';
    }
    return width == 2 && units > 1 && plain * 10 >= units * 9;
  }
};

size_t EncodeUtf8(uint32_t code, char* out) {
  const size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
  for (size_t i = length - 1; i > 0; --i, code >>= 6) {
    out[i] = static_cast<char>(0x80 | (code & 0x3f));
  }
  out[0] = static_cast<char>(length == 1 ? code : (0xff00 >> length) | code);
  return length;
}

class WideTextSource final : public ByteSource {
 public:
  WideTextSource(Input& wide, WideEncoding encoding) : wide_(wide), encoding_(encoding) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    constexpr size_t kLongest = 4;  // A character's bytes, in any of the encodings.
    size_t size = 0;
    while (size + kLongest <= out.size()) {
      const std::string_view in = wide_.Peek(kLongest);
      if (in.size() < encoding_.width) break;
      size += EncodeUtf8(TakeCharacter(in), out.data() + size);
    }
    if (size > 0) return size;
    RETURN_IF_ERROR(wide_.status());
    if (wide_.Peek(1).empty()) return 0;
    return wide_.Error(absl::StrCat("byte ", wide_.position(), ": the UTF-", encoding_.width * 8,
                                    " text is truncated inside a character"));
  }

 private:
  uint32_t TakeCharacter(std::string_view in) {
    const uint32_t unit = encoding_.UnitAt(in.data());
    wide_.Consume(encoding_.width);
    if (encoding_.width == 2 && (unit & 0xfc00) == 0xd800 && in.size() >= 4) {
      const uint32_t low = encoding_.UnitAt(in.data() + 2);
      if ((low & 0xfc00) == 0xdc00) {
        wide_.Consume(2);
        return 0x10000 + ((unit & 0x3ff) << 10 | (low & 0x3ff));
      }
    }
    return unit <= 0x10ffff ? unit : 0xfffd;
  }

  Input& wide_;
  WideEncoding encoding_;
};

}  // namespace

std::unique_ptr<Input> NarrowText(Input& input) {
  // UTF-32 is first, because its little-endian mark starts with UTF-16's.
  constexpr WideEncoding kEncodings[] = {{4, std::endian::little},
                                         {4, std::endian::big},
                                         {2, std::endian::little},
                                         {2, std::endian::big}};
  for (const WideEncoding& encoding : kEncodings) {
    if (encoding.Fits(input.Peek(1024))) {
      return std::make_unique<Input>(input.name(),
                                     std::make_unique<WideTextSource>(input, encoding));
    }
  }
  return nullptr;
}

}  // namespace libcache::replay
