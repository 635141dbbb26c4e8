// One site as it was when it was opened: its folders, its settings, and what its pages may touch.
// It is shared between threads. New settings or a new release make a new Site.
#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "interp/base/text.hpp"
#include "interp/site/settings.hpp"

namespace scl {

struct LoadedFile;

enum class Mode : std::uint8_t {
  Script,       // `scl run`: nothing is confined, and names are relative to the working folder
  Development,  // confined; edits show at once
  Production,   // confined; edits show within a second
};

enum class Zone : std::uint8_t { Outside, Private, ReadOnly, Writable };

class Site {
 public:
  // `root` and `document_root` are real paths. For a script, `visitors_folders` are the real paths of the folders that
  // the pages of a site may write to. They are its writable zone, which it takes for outside text.
  Site(Mode mode, std::string root, std::string document_root, Settings settings,
       std::vector<std::string> visitors_folders = {});

  Mode mode() const { return mode_; }

  // Whether its runs are kept to the site's own files, and to the hosts and commands that its settings allow.
  bool is_confined() const { return mode_ != Mode::Script; }

  // Whether its files are kept from run to run, and shared among threads.
  bool shares_cache() const { return mode_ != Mode::Script; }

  // Whether several of its runs go on at once, and so must lock what they write, and write it at once and durably.
  bool has_concurrent_runs() const { return mode_ != Mode::Script; }

  const std::string& root() const { return root_; }
  const std::string& document_root() const { return document_root_; }
  const Settings& settings() const { return settings_; }

  // The real path of a name in the settings.
  std::string resolved(std::string_view name) const;

  const std::vector<std::string>& writable_folders() const { return writable_; }
  Zone zone_of(std::string_view real_path) const;

  // What messages call a file of the site.
  std::string display_name(std::string_view real_path) const;

  // Empty if the database is not SQLite.
  const std::string& sqlite_path() const { return sqlite_path_; }

  bool allows_host(std::string_view host, std::string_view port) const;

  // Made on first use if no setting gives it. Throws an Error if it can be neither read nor kept.
  std::string secret() const;

  // The files that some thread holds in memory, so that the others need not load them again.
  std::shared_ptr<const LoadedFile> find_loaded(std::string_view key) const;
  void share_loaded(std::string key, const std::shared_ptr<const LoadedFile>& file) const;

 private:
  Mode mode_;
  std::string root_;
  std::string document_root_;
  Settings settings_;
  std::vector<std::string> writable_;
  std::string sqlite_path_;
  std::string secret_path_;
  std::string settings_path_;

  mutable std::mutex mutex_;
  mutable std::string secret_;
  mutable StringMap<std::weak_ptr<const LoadedFile>> loaded_;
  mutable std::size_t prune_at_ = 0;
};

}  // namespace scl
