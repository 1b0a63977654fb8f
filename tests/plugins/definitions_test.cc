// Each policy against a slow and literal reading of its definition.
#include <algorithm>
#include <functional>
#include <list>
#include <map>
#include <set>

#include "tests/plugins/sequences.h"

namespace libcache::test {
namespace {

struct History {
  int64_t loaded = 0;
  int64_t used = 0;
  int64_t uses = 0;
  bool marked = false;
};
using Rank = std::function<std::pair<int64_t, int64_t>(const History&)>;

// Evicts the page of lowest rank.
Keys RankedVictims(uint32_t capacity, const Keys& keys, const Rank& rank) {
  std::map<uint64_t, History> pages;
  Keys victims;
  int64_t now = 0;
  for (const uint64_t key : keys) {
    if (!pages.contains(key) && pages.size() == capacity) {
      if (std::all_of(pages.begin(), pages.end(), [](auto& page) { return page.second.marked; })) {
        for (auto& page : pages) page.second.marked = false;
      }
      const auto lower = [&](auto& a, auto& b) { return rank(a.second) < rank(b.second); };
      victims.push_back(std::min_element(pages.begin(), pages.end(), lower)->first);
      pages.erase(victims.back());
    }
    History& page = pages.try_emplace(key, History{.loaded = ++now}).first->second;
    page = {page.loaded, now, page.uses + 1, true};
  }
  return victims;
}

TEST(Definitions, PoliciesThatRankPages) {
  const std::pair<const char*, Rank> policies[] = {
      {"lru", [](const History& page) { return std::pair(page.used, 0); }},
      {"mru", [](const History& page) { return std::pair(-page.used, 0); }},
      {"fifo", [](const History& page) { return std::pair(page.loaded, 0); }},
      {"lifo", [](const History& page) { return std::pair(-page.loaded, 0); }},
      {"lfu", [](const History& page) { return std::pair(page.uses, page.used); }},
      {"marking:pick=fifo",
       [](const History& page) { return std::pair(page.marked, page.loaded); }},
  };
  for (const auto& [policy, rank] : policies) {
    for (const uint32_t capacity : {1, 2, 7, 16}) {
      const Keys keys = MixedKeys(capacity, 1500, capacity);
      EXPECT_EQ(Victims(policy, capacity, keys), RankedVictims(capacity, keys, rank)) << policy;
    }
  }
}

using Queue = std::list<uint64_t>;  // Oldest first.

uint64_t PopOldest(Queue& queue) {
  const uint64_t key = queue.front();
  queue.pop_front();
  return key;
}

// Figure 4 of the paper, case by case.
Keys ArcVictims(size_t c, const Keys& keys) {
  Queue t1, t2, b1, b2;
  Keys victims;
  double p = 0;
  const auto replace = [&](bool in_b2) {
    const bool first = !t1.empty() && (t1.size() > p || (in_b2 && t1.size() == p));
    victims.push_back(PopOldest(first ? t1 : t2));
    (first ? b1 : b2).push_back(victims.back());
  };
  for (const uint64_t key : keys) {
    const double n1 = b1.size();
    const double n2 = b2.size();
    if (b1.remove(key) > 0) {
      p = std::min<double>(p + std::max(n2 / n1, 1.0), c);
      replace(false);
    } else if (b2.remove(key) > 0) {
      p = std::max(p - std::max(n1 / n2, 1.0), 0.0);
      replace(true);
    } else if (t1.remove(key) + t2.remove(key) == 0) {
      const size_t total = t1.size() + t2.size() + b1.size() + b2.size();
      if (t1.size() == c) {
        victims.push_back(PopOldest(t1));
      } else if (total >= c) {
        if (t1.size() + b1.size() == c || total == 2 * c) {
          PopOldest(t1.size() + b1.size() == c ? b1 : b2);
        }
        replace(false);
      }
      t1.push_back(key);
      continue;
    }
    t2.push_back(key);
  }
  return victims;
}

// With the paper's stack, and its pruning.
Keys LirsVictims(size_t hot_pages, size_t cold_pages, const Keys& keys) {
  Queue stack, cold;
  std::set<uint64_t> hot;
  Keys victims;
  for (const uint64_t key : keys) {
    const bool on_stack = stack.remove(key) > 0;
    stack.push_back(key);
    if (!hot.contains(key)) {
      if (cold.remove(key) == 0 && cold.size() == cold_pages) victims.push_back(PopOldest(cold));
      if (on_stack || hot.size() < hot_pages) {
        hot.insert(key);
      } else {
        cold.push_back(key);
      }
      if (hot.size() > hot_pages) {
        cold.push_back(PopOldest(stack));
        hot.erase(cold.back());
      }
    }
    while (!hot.contains(stack.front())) stack.pop_front();
  }
  return victims;
}

TEST(Definitions, ArcAndLirs) {
  for (const uint32_t capacity : {4, 8, 20}) {
    const Keys keys = MixedKeys(capacity, 4000, capacity);
    EXPECT_EQ(Victims("arc", capacity, keys), ArcVictims(capacity, keys));
    EXPECT_EQ(Victims("lirs:cold=0.25:ghosts=8", capacity, keys),
              LirsVictims(capacity * 3 / 4, capacity / 4, keys));
  }
}

// CLOCK would move the spared page 1 behind 3, and evict it before 4.
TEST(Definitions, SieveLeavesSparedPagesInPlace) {
  const Keys keys = {1, 2, 3, 1, 4, 5, 6, 7};
  EXPECT_EQ(Victims("sieve", 3, keys), Keys({2, 3, 4, 5}));
  EXPECT_EQ(Victims("clock", 3, keys), Keys({2, 3, 1, 4}));
}

// Page 1 is promoted by two hits and page 2 by its ghost. One hit does not save page 5.
TEST(Definitions, S3FifoPromotesByHitsOrGhosts) {
  EXPECT_EQ(Victims("s3fifo:small=0.5", 4, {1, 2, 3, 4, 1, 1, 5, 5, 2, 6, 7}), Keys({2, 3, 4, 5}));
}

// Hits in the FIFO do nothing for page 1, but its return as a ghost does.
TEST(Definitions, TwoQPromotesOnlyGhosts) {
  EXPECT_EQ(Victims("twoq", 4, {1, 2, 3, 4, 1, 5, 1, 6, 7, 8, 9}), Keys({1, 2, 3, 4, 5, 6}));
}

// Page 4 loses a tie with page 1. Page 5, used twice, beats it.
TEST(Definitions, WTinyLfuAdmitsOnlyMoreFrequentPages) {
  EXPECT_EQ(Victims("wtinylfu", 4, {1, 2, 3, 4, 5, 5, 6}), Keys({4, 1}));
}

}  // namespace
}  // namespace libcache::test
