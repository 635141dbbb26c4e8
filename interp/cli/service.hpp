// The systemd service that serves a published site: scl.service for /srv/site, and scl@NAME.service for /srv/NAME.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "interp/base/url.hpp"

namespace scl {

constexpr std::string_view kSitesFolder = "/srv";
constexpr std::string_view kFirstSiteName = "site";

bool is_systemd_running();

// An absolute path with the links resolved, but not its last step, which is the link that `scl publish` switches.
std::string path_of_link(const std::string& path);

class Service {
 public:
  // The service that serves this folder, or would once it is enabled. It is as the shipped units have it, with the
  // operator's overrides if systemd is running. Throws an Error if systemd does not answer.
  static std::optional<Service> of(const std::string& folder);

  // Another program's service, for its user and its variables. The user has that name unless systemd says otherwise.
  static Service of_program(const std::string& name);

  std::string unit() const { return stem_ + ".service"; }
  std::string socket_unit() const { return stem_ + ".socket"; }
  const std::string& socket_path() const { return socket_path_; }
  const std::string& user() const { return user_; }
  const std::string& group() const { return group_; }

  // As the service gets them at its next start; a later one replaces an earlier of its name. Throws an Error rather
  // than leave any out, as a job would then run on another database.
  std::vector<Field> variables() const;

 private:
  struct VariableFile {
    std::string pattern;
    bool optional;
  };

  Service() = default;
  explicit Service(const std::string& name);
  void take_overrides();

  std::string stem_;
  std::string folder_;
  std::string socket_path_;
  std::string user_;
  std::string group_;
  std::vector<Field> unit_variables_;
  std::vector<VariableFile> files_;
  bool has_database_flag_ = false;
};

}  // namespace scl
