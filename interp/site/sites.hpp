// The sites that one process serves, each with the settings that it was opened with. Safe to share between threads.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "interp/base/file_identity.hpp"
#include "interp/base/journal.hpp"
#include "interp/site/site.hpp"

namespace scl {

class Sites {
 public:
  // With a `folder`, that is the one site. Without, each request's document root names its site.
  // Throws an Error if the site cannot be opened.
  Sites(Mode mode, std::string folder, std::vector<Field> flags);

  Mode mode() const { return mode_; }
  bool is_fixed() const { return !folder_.empty(); }

  // The site as it is now: a switched link gives a new one. If that cannot be opened, the old one goes on serving and
  // `journal` hears why; with no old one, or in development, this throws.
  std::shared_ptr<const Site> find(std::string_view document_root, Journal& journal);

  // Reads all settings again. On an Error nothing has changed.
  void reload();

  // Says that a link may have been switched. This and reload() change version(), and whoever keeps a site must then
  // call find() again.
  void distrust() { ++version_; }
  std::uint64_t version() const { return version_.load(std::memory_order_relaxed); }

  // The paths by which the open sites are found, with their links. They change only when openings() does.
  std::vector<std::string> paths() const;
  std::uint64_t openings() const { return openings_; }

  // The settings of the process: the fixed site's, or else those of the flags and variables.
  Settings settings() const;

 private:
  struct Opened {
    std::shared_ptr<const Site> site;
    FileIdentity settings_file;
    std::string refused_root{};  // a release that could not be opened, and has been reported
  };

  std::pair<std::string, std::string> locate(const std::string& key) const;
  Opened open(const std::string& key) const;

  Mode mode_;
  std::string folder_;
  std::vector<Field> flags_;
  mutable std::mutex mutex_;
  StringMap<Opened> opened_;  // by document root, or by `folder_`
  Settings settings_;
  std::atomic<std::uint64_t> version_ = 0;
  std::atomic<std::uint64_t> openings_ = 0;
};

}  // namespace scl
