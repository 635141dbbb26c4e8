#include "server/fastcgi/backlog.hpp"

#include <algorithm>

#include "server/fastcgi/connection.hpp"

namespace scl::fastcgi {
namespace {

constexpr std::int64_t kLongestCostUs = 2'000'000;  // so that a very slow page's line still gets a turn in good time

// Every request pays for this, and a path is short. The high bits are the well mixed ones.
std::uint32_t hash_on(std::uint32_t hash, std::string_view text) {
  for (const char byte : text) hash = (hash + static_cast<unsigned char>(byte)) * 0x9E3779B1;
  return hash;
}

}  // namespace

Backlog::Entry::Entry(std::shared_ptr<Connection> its_connection)
    : connection(std::move(its_connection)), arrival_us(connection->arrival_us()) {
  std::string_view method;
  std::string_view path;
  std::string_view rest;
  for (const auto& [name, value] : connection->request().variables()) {
    if (name == "REQUEST_METHOD") method = value;
    if (name == "SCRIPT_NAME") path = value;
    if (name == "PATH_INFO") rest = value;
  }
  const std::size_t first_step = std::min(path.find('/', 1), path.size());
  const std::uint32_t of_group = hash_on(hash_on(0, method), path.substr(0, first_step));
  group = static_cast<std::uint16_t>((of_group >> 16) % kLines);
  line = static_cast<std::uint16_t>((hash_on(hash_on(of_group, path.substr(first_step)), rest) >> 16) % kLines);
}

void Backlog::push(Entry entry) {
  latest_us_ = std::max(latest_us_, entry.arrival_us);
  entries_.push_back(std::move(entry));
}

bool Backlog::has_ready() const {
  return std::ranges::any_of(entries_, [this](const Entry& entry) { return is_ready(entry); });
}

Backlog::Entry Backlog::pop() {
  const auto next = std::ranges::min_element(entries_, {}, [this](const Entry& entry) {
    return std::tuple(!is_ready(entry), std::max(groups_[entry.group].turn_us, entry.arrival_us),
                      std::max(lines_[entry.line].turn_us, entry.arrival_us));
  });
  Entry entry = std::move(*next);
  entries_.erase(next);
  for (Line* line : {&groups_[entry.group], &lines_[entry.line]}) line->turn_us = latest_us_ + line->cost_us + 1;
  entry.counts_as_login = lines_[entry.line].is_login;
  if (entry.counts_as_login) ++logins_;
  return entry;
}

void Backlog::finish(const Entry& entry, std::int64_t start_us, std::int64_t end_us, bool hashed_password) {
  latest_us_ = std::max(latest_us_, end_us);
  const auto cost_us = static_cast<std::int32_t>(std::min(end_us - start_us, kLongestCostUs));
  groups_[entry.group] = lines_[entry.line] = {end_us + cost_us, cost_us, hashed_password};
  if (entry.counts_as_login) --logins_;
}

std::vector<std::shared_ptr<Connection>> Backlog::withdraw(const std::function<bool(Connection&)>& unwanted) {
  std::vector<std::shared_ptr<Connection>> withdrawn;
  for (Entry& entry : entries_) {
    if (unwanted(*entry.connection)) withdrawn.push_back(std::move(entry.connection));
  }
  std::erase_if(entries_, [](const Entry& entry) { return entry.connection == nullptr; });
  return withdrawn;
}

}  // namespace scl::fastcgi
