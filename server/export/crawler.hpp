// Follows a site's links and writes what it finds.
//
// Paths are taken in batches. All cores render a batch, one thread then judges the answers in order, and all cores
// write them. So the files and the messages do not depend on which thread was quicker.
#pragma once

#include <deque>
#include <set>

#include "server/export/links.hpp"
#include "server/export/output_folder.hpp"
#include "server/export/reporter.hpp"
#include "server/export/visitor.hpp"

namespace scl::exporter {

class Crawler {
 public:
  Crawler(Sites& sites, const Site& site, const Origin& origin, OutputFolder& output, Reporter& reporter);

  // Returns whether every page that it could reach was seen, so that what was not written is stale.
  bool run(std::size_t max_pages);

 private:
  struct Target {
    std::string path;
    bool follows_links = true;
    std::vector<std::string> linked_from{};  // only these make its absence an error
    int status = 0;                          // 0 until it has been visited
    std::string redirect{};                  // the path on this site that it sends visitors to
    std::vector<Diagnostic> failure{};
  };

  struct Visit {
    Target* target;
    Answer answer{};
    FoundLinks found{};
    std::string file_name{};  // empty if nothing is to be written
  };

  Target& add(const std::string& path);
  void add_static_files();
  void drain(std::size_t max_pages);
  void in_parallel(std::vector<Visit>& batch, const std::function<void(Visit&, Visitor&)>& work);
  void judge(Visit& visit);
  void redirect(Visit& visit);
  void choose_file(Visit& visit);
  void follow_links(const Visit& visit);
  void follow(const std::string& page, std::string_view link, const Address& address);
  void store(const Visit& visit);
  void report_outcome(const Target& target);
  bool redirects_for_ever(const Target& target) const;

  const Site& site_;
  OutputFolder& output_;
  Reporter& reporter_;
  std::deque<Visitor> visitors_;  // one for each core
  std::set<std::string> own_hosts_;
  std::deque<Target> targets_;  // in the order in which they were found
  StringMap<Target*> by_path_;
  StringMap<std::pair<std::string, std::size_t>> files_;  // by name: the path that it stands for, and its body's hash
  std::size_t visited_ = 0;
  std::size_t pages_ = 0;
  bool names_host_;
  bool complete_ = true;
  bool stopped_ = false;
};

}  // namespace scl::exporter
