// Random work by cached and stock connections, compared with a database in memory.
#include <optional>
#include <random>
#include <vector>

#include "tests/libcache/adapters/sqlite/connection.h"
#include "tests/support/cache.h"

namespace libcache::test {
namespace {

constexpr const char* kDigest =
    "SELECT count(*), total(id * n), total(length(pad) * unicode(substr(pad, -1))) FROM t";

class SqliteModel : public OnDatabase, public testing::WithParamInterface<int> {
 protected:
  void SetUp() override {
    for (size_t i = 0; i < kClients; ++i) clients_.push_back({Open(i)});
    const char* const create = "CREATE TABLE t(id INTEGER PRIMARY KEY, n, pad)";
    clients_[0].db(absl::StrCat("PRAGMA page_size=", PageSize(),
                                "; PRAGMA auto_vacuum=", GetParam() % 3, ";", create,
                                wal_ ? ";PRAGMA journal_mode=WAL" : ""));
    model_(create);
  }

  void Step() {
    const size_t who = Below(kClients);
    Client& client = clients_[who];
    const int action = Below(100);
    if (client.snapshot) {
      ASSERT_EQ(client.db(kDigest), *client.snapshot);
      if (action < 50) EndSnapshot(client);
    } else if (action < 35) {
      const std::string change = Change();
      client.db(change);
      model_(change);
    } else if (action < 40) {
      client.db(absl::StrCat("BEGIN;", Change(), Change(), "ROLLBACK"));
    } else if (action < 55) {
      const char* const modes[] = {"PASSIVE", "PASSIVE", "RESTART", "TRUNCATE"};
      client.db(absl::StrCat("PRAGMA wal_checkpoint(", modes[Below(4)], ")"));
    } else if (action < 59) {
      client.db(Below(2) == 0 ? "PRAGMA incremental_vacuum"
                              : absl::StrCat("PRAGMA page_size=", PageSize(), "; VACUUM"));
    } else if (action < 62) {
      client.db = Open(who);
    } else if (action < 63) {
      SwitchMode(who);
    } else if (action < 70 && wal_) {
      client.snapshot = client.db(absl::StrCat("BEGIN;", kDigest));
      ASSERT_EQ(*client.snapshot, model_(kDigest));
    } else {
      ASSERT_EQ(client.db(kDigest), model_(kDigest));
    }
  }

  void CheckEveryClient() {
    for (Client& client : clients_) {
      EndSnapshot(client);
      EXPECT_EQ(client.db(kDigest), model_(kDigest));
      EXPECT_EQ(client.db("PRAGMA integrity_check"), "ok");
    }
    EXPECT_GT(clients_[0].db.Stat("read_hits"), 0);
    EXPECT_EQ(clients_[0].db.Stat("read_errors"), 0);
  }

 private:
  struct Client {
    Connection db;
    std::optional<std::string> snapshot;
  };
  static constexpr size_t kClients = 3;

  int Below(int limit) { return random_() % limit; }
  int PageSize() { return 512 << Below(8); }

  Connection Open(size_t who) {
    const char* const caches[] = {"&cache_size=4MiB", "&cache_size=4MiB&policy=lru&direct=off",
                                  "&cache_size=32KiB&policy=clock&direct=off"};
    return who == kClients - 1 ? Stock() : Cached(caches[GetParam() / 2 % 3]);
  }

  std::string Change() {
    const int first = Below(300);
    const std::string rows = absl::StrCat(" WHERE id BETWEEN ", first, " AND ", first + Below(90));
    const int kind = Below(5);
    if (kind == 0) return absl::StrCat("DELETE FROM t", rows, ";");
    if (kind <= 2) return absl::StrCat("UPDATE t SET n = ", Below(1000), rows, ";");
    return absl::StrCat("WITH RECURSIVE s(id) AS (SELECT ", first,
                        " UNION ALL SELECT id + 1 FROM s", rows,
                        ") REPLACE INTO t SELECT id, 1, hex(zeroblob(", Below(600), ")) || char(",
                        'a' + Below(26), ") FROM s;");
  }

  static void EndSnapshot(Client& client) {
    if (std::exchange(client.snapshot, std::nullopt)) client.db("COMMIT");
  }

  // Leaving WAL mode takes a connection that is alone.
  void SwitchMode(size_t who) {
    for (size_t i = 0; i < kClients; ++i) {
      if (i != who) clients_[i] = {Connection(":memory:")};
    }
    wal_ = !wal_;
    ASSERT_EQ(clients_[who].db(wal_ ? "PRAGMA journal_mode=WAL" : "PRAGMA journal_mode=DELETE"),
              wal_ ? "wal" : "delete");
    for (size_t i = 0; i < kClients; ++i) {
      if (i != who) clients_[i] = {Open(i)};
    }
  }

  std::mt19937 random_{static_cast<uint32_t>(GetParam())};
  bool wal_ = GetParam() % 2 == 0;
  const Connection model_{":memory:"};
  std::vector<Client> clients_;
};

TEST_P(SqliteModel, EveryConnectionSeesWhatWasCommitted) {
  for (int step = 0; step < 250; ++step) ASSERT_NO_FATAL_FAILURE(Step()) << "at step " << step;
  CheckEveryClient();
}

int SeedCount() {
  const char* count = std::getenv("LIBCACHE_SQLITE_SEEDS");
  return count != nullptr ? std::atoi(count) : 6;
}

INSTANTIATE_TEST_SUITE_P(Seeds, SqliteModel, testing::Range(0, SeedCount()));

class SqliteThreads : public OnDatabase, public testing::WithParamInterface<const char*> {};

TEST_P(SqliteThreads, TransfersKeepTheirSum) {
  const Connection first = Cached("&cache_size=512KiB&direct=off");
  first(absl::StrCat("PRAGMA page_size=1024; PRAGMA journal_mode=", GetParam(), ";", kCreate));
  constexpr int kThreads = 4;
  constexpr int kRounds = 40;
  std::vector<Connection> connections;
  for (int i = 0; i < kThreads; ++i) {
    connections.push_back(i == 0 ? Stock() : Cached());
    connections[i]("PRAGMA wal_autocheckpoint=8");
    sqlite3_busy_handler(
        connections[i].get(), [](void*, int tries) -> int { return usleep(200), tries < 200'000; },
        nullptr);
  }
  RunThreads(kThreads, [&](int thread) {
    std::mt19937 random(thread);
    for (int round = 0; round < kRounds; ++round) {
      connections[thread](
          absl::StrCat("BEGIN IMMEDIATE; UPDATE t SET n = n + 7 WHERE id = ", 1 + random() % 2000,
                       "; UPDATE t SET n = n - 7 WHERE id = ", 1 + random() % 2000, "; COMMIT"));
      ASSERT_EQ(connections[thread](kSum), "0");
    }
  });
  EXPECT_EQ(first("SELECT total(id * n) FROM t"), Stock()("SELECT total(id * n) FROM t"));
  EXPECT_EQ(first("PRAGMA integrity_check"), "ok");
}

INSTANTIATE_TEST_SUITE_P(Modes, SqliteThreads, testing::Values("DELETE", "WAL"));

}  // namespace
}  // namespace libcache::test
