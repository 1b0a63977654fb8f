// Naming, configuring and loading policies.
#include <cstdlib>
#include <filesystem>

#include "tests/plugins/sequences.h"
#include "tests/support/files.h"

namespace libcache::test {
namespace {

using Strings = std::vector<std::string>;

TEST(Spec, FillsInDefaultsAndKeepsTheSpelling) {
  const PolicySpec spec = Must(PolicySpec::Parse("s3fifo:promote=1:small=0.25"));
  EXPECT_EQ(spec.text(), "s3fifo:promote=1:small=0.25");
  EXPECT_EQ(spec.values(), Strings({"0.25", "0.9", "1"}));
  EXPECT_TRUE(spec.builtin());
}

TEST(Spec, GuardedPassesOtherParametersOn) {
  EXPECT_EQ(
      Must(PolicySpec::Parse("guarded:policy=twoq:in=0.5:ghosts=1:fallback=marking:pick=fifo"))
          .values(),
      Strings({"twoq:in=0.5:ghosts=1", "marking:pick=fifo"}));
}

TEST(Spec, AcceptsTheUsualSpellings) {
  const std::pair<const char*, const char*> cases[] = {{"LRU", "lru"},
                                                       {"2Q", "twoq"},
                                                       {"s3_fifo", "s3fifo"},
                                                       {"S3-FIFO:small=0.2", "s3fifo"},
                                                       {"W-TinyLFU", "wtinylfu"},
                                                       {"tinylfu", "wtinylfu"},
                                                       {"Guarded:policy=2q:in=0.5", "guarded"}};
  for (const auto& [text, name] : cases) {
    EXPECT_STREQ(Must(PolicySpec::Parse(text)).table().name, name);
  }
  for (const std::string& name : BuiltinPolicyNames()) EXPECT_EQ(CanonicalPolicy(name), name);
  EXPECT_EQ(CanonicalPolicy("MIN"), "opt");
  EXPECT_EQ(CanonicalPolicy("GUARDED:policy=2Q:in=0.5:fallback=./LRU"),
            "guarded:policy=twoq:in=0.5:fallback=./LRU");
  EXPECT_EQ(CanonicalPolicy("LRU.so:policy=2Q"), "LRU.so:policy=2Q");
}

TEST(Spec, ErrorsNameTheCause) {
  const TempDir dir;
  const std::pair<std::string, std::string> cases[] = {
      {"", "unknown policy ''"},
      {"lur", "unknown policy 'lur'; the nearest is 'lru'. Choose from "},
      {"S4-FIFO:small=0.2", "the nearest is 's3fifo'"},
      {"seive", "the nearest is 'sieve'"},
      {"tiny-lfo", "the nearest is 'wtinylfu'"},
      {"Belady", "opt needs to know the future"},
      {"guarded:policy=Guarded", "cannot wrap itself"},
      {"lru:size=3", "unknown parameter 'size'; it takes none"},
      {"twoq:out=3", "unknown parameter 'out'; it takes in, ghosts"},
      {"lru:", "unknown parameter ''"},
      {"marking:pick", "write 'pick' as pick=VALUE"},
      {"marking:pick=lifo", "pick=lifo is neither random nor fifo"},
      {"twoq:in=0.1:in=0.2", "'in' is given twice"},
      {"twoq:in=2", "in=2 is not a number from 0 to 1"},
      {"twoq:in=nan", "in=nan is not a number"},
      {"twoq:in=", "in= is not a number"},
      {"twoq:in=0.5x", "in=0.5x is not a number"},
      {"s3fifo:promote=1.5", "promote=1.5 is not a whole number from 1 to 3"},
      {"guarded:small=1", "unknown parameter 'small'"},
      {"guarded:policy=lur", "unknown policy 'lur'"},
      {"guarded:policy=lru:size=3", "unknown parameter 'size'"},
      {"guarded:policy=guarded", "cannot wrap itself"},
      {dir.Path("absent.so"), "absent.so': No such file"},
      {"absent.so:a=1", "'absent.so': No such file"},
      {dir.Write("text.so", "not a library"), "cannot load policy plugin"},
      {PluginFile("no_entry"), "does not export libcache_policy_entry"},
      {PluginFile("slru") + ":size=1", "unknown parameter 'size'; it takes protected"},
      {PluginFile("slru") + ":protected=7", "protected=7 is not a number"},
  };
  for (const auto& [text, cause] : cases) EXPECT_ERROR(PolicySpec::Parse(text), cause) << text;
}

TEST(Spec, RefusesATableThatItCannotCall) {
  const std::pair<const char*, const char*> cases[] = {
      {"version", "has ABI version 2, but this libcache loads version 1"},
      {"null", "returned no table"},
      {"short", "size as 16"},
      {"hits", "sets hits to 9"},
      {"on_hits", "does not set on_hits"},
      {"on_hit", "does not set on_hit"},
      {"first-release-muting", "does not set on_hit"},
      {"max_count", "does not set max_count to 2 or more"},
      {"evict", "does not set evict"},
  };
  for (const auto& [spoil, cause] : cases) {
    setenv("LIBCACHE_TEST_TABLE", spoil, 1);
    EXPECT_ERROR(PolicySpec::Parse(PluginFile("broken_policy")), cause);
  }
  setenv("LIBCACHE_TEST_TABLE", "long", 1);
  EXPECT_OK(PolicySpec::Parse(PluginFile("broken_policy"))) << "a table from newer headers";
  setenv("LIBCACHE_TEST_TABLE", "first-release", 1);
  EXPECT_EQ(Victims(BrokenPolicy("none"), 2, {1, 2, 3, 4}), Keys({1, 2})) << "from older ones";
  unsetenv("LIBCACHE_TEST_TABLE");
}

TEST(Spec, APluginsPathMayHoldColons) {
  const TempDir dir;
  std::filesystem::copy(PluginFile("slru"), dir.Path("a:b=c.so"));
  const PolicySpec spec = Must(PolicySpec::Parse(dir.Path("a:b=c.so") + ":protected=0.5"));
  EXPECT_EQ(spec.values(), Strings({"0.5"}));
  EXPECT_FALSE(spec.builtin());
}

TEST(Spec, NeverPassesOffALoadedPluginAsItsReplacement) {
  const TempDir dir;
  std::filesystem::copy(PluginFile("slru"), dir.Path("live.so"));
  std::filesystem::copy(PluginFile("broken_policy"), dir.Path("new.so"));
  const PolicySpec in_use = Must(PolicySpec::Parse(dir.Path("live.so")));
  EXPECT_OK(PolicySpec::Parse(dir.Path("live.so")));
  std::filesystem::rename(dir.Path("new.so"), dir.Path("live.so"));
  EXPECT_ERROR(PolicySpec::Parse(dir.Path("live.so")), "still loaded");
}

TEST(Spec, RefusesImpossibleSizes) {
  const PolicySpec spec = Must(PolicySpec::Parse("lru"));
  EXPECT_ERROR(HostedPolicy::Create(spec, 0, 4, 1), "cannot manage 0 pages");
  EXPECT_ERROR(HostedPolicy::Create(spec, 5, 4, 1), "5 pages in 4 slots");
  EXPECT_ERROR(HostedPolicy::Create(spec, 5, UINT32_MAX, 1), "cannot manage");
}

}  // namespace
}  // namespace libcache::test
