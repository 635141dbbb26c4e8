// Finds the errors and warnings in scripts and templates without running them. A script is judged with the files that
// it includes and, in a site, with the pages that include it.
#pragma once

#include <map>
#include <memory>

#include "interp/check/facts.hpp"
#include "interp/check/source_files.hpp"
#include "interp/site/site.hpp"

namespace scl {

class Checker {
 public:
  // Makes `text` stand for the file at `path`, which need not exist. Call it before add(). Settings come from the disk.
  void set_text(const std::string& path, std::string text) { files_.set_text(path, std::move(text)); }

  // Adds a script or a template, or all that are under a folder, to those that are reported on.
  void add(const std::string& path);

  std::size_t file_count() const;

  // By file, then by line. A file is named by a path that is absolute or starts at the working folder. Call it once.
  std::vector<Diagnostic> run();

 private:
  struct Script {
    std::unique_ptr<Source> source;
    std::unique_ptr<Diagnostics> diagnostics;
    std::vector<Diagnostic> fatal;  // what stopped the reading of it
    Facts facts;
    const Site* site = nullptr;
    bool wanted = false;
    bool whole = true;        // no syntax error hid a definition
    bool has_errors = false;  // of its own, after which some statements are missing
    bool is_included = false;
  };

  // A script that may be run, and all that it includes.
  struct Group {
    std::vector<std::string> folders;  // that file names may be relative to
    std::vector<Script*> scripts;
    bool complete = true;
  };

  // The templates of one folder that are to be reported on, by their paths from the working folder.
  struct Templates {
    std::set<std::string> rendered;
    std::set<std::string> others;
  };

  // Where a name that a script reads may lead.
  struct FileSearch {
    std::set<std::string> found{};  // real paths
    std::string likeliest{};
    bool may_appear = false;  // the run may make it, or look for it in a folder that is not known here
  };

  bool add_template(const std::string& path, bool for_certain);
  bool is_read_as_text(const std::string& path) const;
  void note_rendered(Script& script);
  Script& load(const std::string& path);
  const Site* site_of(const std::string& real_path);
  void add_folder(const std::string& folder, bool wanted);
  Group group_from(const std::string& real_path);
  static void check_names(Script& script, const Group& group);
  FileSearch search_for(const Script& script, const std::string& real_path, const Facts::FileUse& file,
                        const Group& group) const;
  void check_files(Script& script, const std::string& real_path, const Group& group) const;
  std::string missing_file_hint(const std::string& path, std::string_view otherwise) const;

  // In checker_warnings.cpp.
  static std::vector<NotedFile> noted_files(std::span<Script* const> scripts);
  void check_loops(const Group& group);
  void check_variables(Script& script, const std::string& real_path, const Group& group);
  void check_fillings(Script& script, const std::string& real_path, const Group& group) const;
  void check_sql(Script& script);

  SourceFiles files_;
  std::map<std::string, Script> scripts_;  // by real path
  std::map<std::string, std::unique_ptr<Site>> sites_;
  std::map<std::string, Templates> templates_;  // by folder
  std::map<const Site*, std::unique_ptr<SqlSchema>> schemas_;
  std::vector<Diagnostic> general_;
  std::map<std::string, Diagnostic> elsewhere_;  // by place: warnings in files that are not reported on
};

}  // namespace scl
