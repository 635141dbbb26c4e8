#include "server/fastcgi/metrics.hpp"

namespace scl::fastcgi {

void Metrics::count(int status, std::int64_t duration_us, const Outcome& outcome) {
  const auto add = [](Counter& counter, std::uint64_t amount) { counter.fetch_add(amount, std::memory_order_relaxed); };
  add(by_class_.at(static_cast<std::size_t>(status / 100 - 2)), 1);
  add(by_duration_.at(static_cast<std::size_t>(std::ranges::lower_bound(kBucketsUs, duration_us) - kBucketsUs.begin())),
      1);
  add(total_us_, static_cast<std::uint64_t>(duration_us));
  add(cache_hits_, outcome.cache.hits);
  if (outcome.cache.misses > 0) add(cache_misses_, outcome.cache.misses);
  if (!outcome.error) return;
  const Fault fault = outcome.error->fault();
  add(by_fault_.at(is_limit(fault) ? (fault == Fault::Timeout ? 1 : 2) : 0), 1);
}

std::string Metrics::render(Scheduler::Load load, EventLoop::Holdings holdings, std::uint64_t dropped_log_lines) const {
  std::string out;
  const auto describe = [&out](std::string_view name, std::string_view type, std::string_view help) {
    out += fmt::format("# HELP scl_{0} {2}\n# TYPE scl_{0} {1}\n", name, type, help);
  };
  const auto single = [&](std::string_view name, std::string_view help, std::uint64_t value) {
    describe(name, name.ends_with("_total") ? "counter" : "gauge", help);
    out += fmt::format("scl_{} {}\n", name, value);
  };
  describe("requests_total", "counter", "Requests answered, by class of status.");
  for (int first_digit = 2; const Counter& counter : by_class_)
    out += fmt::format("scl_requests_total{{status=\"{}xx\"}} {}\n", first_digit++, counter.load());
  describe("errors_total", "counter", "Pages that failed, by cause.");
  for (std::size_t at = 0; const char* cause : {"script", "timeout", "memory"}) {
    out += fmt::format("scl_errors_total{{cause=\"{}\"}} {}\n", cause, by_fault_.at(at++).load());
  }
  describe("requests_shed_total", "counter", "Requests that got no worker, by cause.");
  for (std::size_t at = 0; const char* cause : {"queue_full", "queue_timeout", "visitor_left"}) {
    out += fmt::format("scl_requests_shed_total{{cause=\"{}\"}} {}\n", cause, by_shedding_.at(at++).load());
  }
  describe("request_duration_seconds", "histogram", "Time from a request's arrival to its response.");
  std::uint64_t so_far = 0;
  for (std::size_t at = 0; at < by_duration_.size(); ++at) {
    const std::string bound =
        at < kBucketsUs.size() ? fmt::format("{}", static_cast<double>(kBucketsUs.at(at)) / 1e6) : "+Inf";
    out += fmt::format("scl_request_duration_seconds_bucket{{le=\"{}\"}} {}\n", bound, so_far += by_duration_.at(at));
  }
  out += fmt::format("scl_request_duration_seconds_sum {}\nscl_request_duration_seconds_count {}\n",
                     static_cast<double>(total_us_) / 1e6, so_far);
  single("cache_hits_total", "Scripts and files that a worker had in memory.", cache_hits_);
  single("cache_misses_total", "Scripts and files that a worker had to load.", cache_misses_);
  single("log_lines_dropped_total", "Log lines lost because the log was too slow.", dropped_log_lines);
  single("workers", "Pages that may run at once.", load.workers);
  single("workers_busy", "Pages running now.", load.busy);
  single("queue_length", "Requests waiting for a worker.", load.queued);
  single("connections", "Open connections from front servers.", holdings.connections);
  single("unsent_bytes", "Responses that wait to be read, in memory and on disk.", holdings.unsent_bytes);
  return out;
}

}  // namespace scl::fastcgi
