#include "interp/host/host.hpp"

#include <ctime>

#include "interp/base/paths.hpp"
#include "interp/escaping/datastar.hpp"
#include "interp/escaping/landmarks.hpp"
#include "interp/http/charsets.hpp"
#include "interp/outbound/command.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl {

Host::Host(Workspace& workspace, Journal& journal, const Request& request, Response& response)
    : run_(workspace),
      workspace_(workspace),
      journal_(journal),
      request_(request),
      response_(response),
      disk_(workspace.heap_, workspace.site(), workspace.files_, workspace.append_memory_, journal),
      http_(workspace.heap_, workspace.site()),
      warnings_(site().mode() == Mode::Production ? nullptr : std::make_unique<RunWarnings>(journal)) {}

Host::~Host() = default;

int Host::run_script(const std::string& path, std::vector<std::string> arguments) {
  arguments_ = std::move(arguments);
  arguments_.insert(arguments_.begin(), path);
  int status = 0;
  try {
    status = run(make_text(heap(), path), nullptr);
  } catch (const PageEnd& end) {
    status = end.status;
  } catch (const Error&) {
    sync();
    throw;
  }
  sync();
  return status;
}

void Host::serve(std::string_view path) {
  HeldOutput output(heap());
  bool has_body = true;
  try {
    run(make_text(heap(), path), &output);
  } catch (const PageEnd&) {
    output.clear();  // a redirect has no body, and a file is all of one
    has_body = false;
  }
  const BodyKind kind = body_kind(response_.content_type());
  if (kind == BodyKind::Other && is_event_stream(response_.type)) {
    output.render_events(response_.body, journal_);
  } else {
    output.render(response_.body, kind, journal_);
  }
  if (has_body && !response_.type.empty()) declare_charset(response_, Writer::Page);
  if (heap().landmarks != nullptr && !heap().landmarks->datastar_doubts().empty()) warn_of_datastar(response_.body);
}

// In production a doubt is looked into once, so that a site with a data-text of its own does not go on paying for it.
void Host::warn_of_datastar(std::string_view page) {
  std::vector<std::string>& doubts = heap().landmarks->datastar_doubts();
  const auto found = std::ranges::find_if(doubts, [page](const std::string& name) { return has(page, name + '='); });
  const bool warns = found != doubts.end() && (request_.header("datastar-request") || shows_datastar(page));
  if (warns) journal_.record(datastar_warning({}, *found));
  if (site().mode() == Mode::Production || (warns && !has_response())) doubts.clear();
}

int Host::run(const Value& name, HeldOutput* output) {
  Page page{page_, output, BindSets(heap())};
  std::shared_ptr<const Program> program;
  page.name = disk_.script(name, program, page.real_path).source->name();
  if (!program->free_names.empty()) throw Error(program->free_names);
  check_cycle(page);
  if (warnings_ != nullptr) warnings_->begin_page();
  const Finally leave([this, &page, folder = disk_.folder()] {
    page_ = page.outer;
    disk_.set_folder(folder);
    if (warnings_ != nullptr) warnings_->end_page();
  });
  page_ = &page;
  if (site().is_confined()) disk_.set_folder(folder_of(page.real_path));
  if (warnings_ != nullptr) warnings_->begin_file(program);
  int status = 0;
  try {
    const ImageCache::Loan loan(workspace_.images_, program);
    Machine(heap(), workspace_.stack_, loan.image(), *this, journal_).run(program);
  } catch (const PageEnd& end) {
    if (end.whole_request) throw;
    status = end.status;
  }
  if (site().mode() == Mode::Development) warn_of_unmatched(page);
  return status;
}

void Host::check_cycle(const Page& page) const {
  std::string chain;
  std::size_t depth = 0;
  for (const Page* outer = page.outer; outer != nullptr; outer = outer->outer) {
    chain.insert(0, std::string(outer->name) + " -> ");
    if (outer->real_path == page.real_path) {
      fail(fmt::format("these pages run each other in a circle: {}{}", chain, page.name),
           "remove one of the RUN bindings");
    }
    if (++depth == kMaxIncludeDepth) fail(fmt::format("pages are inserted more than {} deep", kMaxIncludeDepth));
  }
}

void Host::warn_of_unmatched(Page& page) {
  for (BindSet& set : page.bind_sets.all()) {
    for (std::size_t at = 0; set.filled && at < set.values().size(); ++at) {
      if (set.detail(at).matched) continue;
      warnings_->warn(
          set.detail(at).origin,
          fmt::format("the binding {} matched no placeholder", quote(set.values().entries()[at].key.text())),
          "compare its spelling with the template's");
    }
  }
}

void Host::include(Machine& machine, const Value& name, bool once) {
  std::shared_ptr<const Program> program;
  std::string real_path;
  const Dialect& dialect = *disk_.script(name, program, real_path).dialect;
  if (&dialect != &machine.dialect() && (dialect.family.empty() || dialect.family != machine.dialect().family)) {
    fail(fmt::format("cannot include {}: it is in another language", quote(name.text())),
         "bind it with RUN to insert its output");
  }
  if (once) {
    if (real_path == page_->real_path || std::ranges::count(page_->included, real_path) > 0) return;
    page_->included.push_back(std::move(real_path));
  }
  check_include_depth();
  ++page_->include_depth;
  const Finally leave([this] { --page_->include_depth; });
  if (warnings_ != nullptr) warnings_->begin_file(program);
  machine.run(program);
}

void Host::render(Machine& machine, const std::shared_ptr<const Program>& program, const Value& values,
                  PageWriter& writer) {
  check_include_depth();
  ++page_->include_depth;
  const Finally leave([this] { --page_->include_depth; });
  if (warnings_ != nullptr) warnings_->begin_file(program);
  machine.render(program, values, writer);
}

void Host::check_include_depth() const {
  if (page_->include_depth == kMaxIncludeDepth) {
    fail(fmt::format("files are included or rendered more than {} deep", kMaxIncludeDepth),
         "look for a file that includes or renders itself");
  }
}

Value Host::run_page(const Value& name) {
  HeldOutput output(heap());
  run(name, &output);
  return output.as_page();
}

std::string Host::script_folder(const Source& script) const {
  return std::string(folder_of(site().is_confined() ? join_path(site().root(), script.name()) : script.name()));
}

std::string_view Host::url_folder() const {
  for (const Page* page = page_; page->outer != nullptr; page = page->outer) {
    if (is_within(page->real_path, site().document_root())) {
      return folder_of(std::string_view(page->real_path).substr(site().document_root().size()));
    }
  }
  return folder_of(request_.script_url.substr(request_.base_path.size()));  // the handler adds that to each tag
}

std::int64_t Host::now() { return std::time(nullptr); }

void Host::print(const Value& text, SourceRef origin) {
  // What an inserted page prints may yet be filled by the page that it is inserted in.
  if (warnings_ != nullptr && page_->outer == nullptr) warnings_->see_output(text.text());
  if (holds_output()) {
    page_->output->add(text, origin);
  } else {
    journal_.clear_progress();
    console_.add(heap(), text);
    if (heap().landmarks != nullptr && !heap().landmarks->datastar_doubts().empty()) warn_of_datastar(text.text());
  }
}

void Host::flush() { console_.flush(); }

void Host::sync() {
  for (const auto& action : sync_actions_) action();
  flush();
}

Value Host::command(const Value& text, bool always_outside) {
  if (site().is_confined() && !site().settings().shell) {
    fail("commands are off for served pages", "set shell = true in scl.toml to allow system() and back quotes");
  }
  const CommandLine line = prepare_command(text);
  sync();
  workspace_.files_.distrust();
  return make_text(heap(), run_command(heap(), line, std::string(disk_.folder())),
                   always_outside || text.has_outside());
}

}  // namespace scl
