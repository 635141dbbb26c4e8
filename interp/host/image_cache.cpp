#include "interp/host/image_cache.hpp"

namespace scl {

ImageCache::Loan::Loan(ImageCache& cache, const std::shared_ptr<const Program>& page) : cache_(cache) {
  if (const auto found = cache.by_page_.find(page.get()); found != cache.by_page_.end()) {
    entry_ = found->second;
    cache.entries_.splice(cache.entries_.begin(), cache.entries_, entry_);
  } else {
    Image image(*page->dialect);
    image.link(page);  // which keeps the program, and so its address, alive
    cache.entries_.push_front({page.get(), std::move(image)});
    cache.by_page_.emplace(page.get(), entry_ = cache.entries_.begin());
  }
  entry_->running = true;
}

// The page that has just run stays even if it alone passes the budget, or it would be linked anew at every request.
ImageCache::Loan::~Loan() {
  cache_.bytes_ +=
      entry_->image.footprint_bytes() - std::exchange(entry_->counted_bytes, entry_->image.footprint_bytes());
  for (auto next = cache_.entries_.end(); cache_.bytes_ > cache_.budget_bytes_ && next != cache_.entries_.begin();) {
    if (!(--next)->running) next = cache_.drop(next);
  }
  entry_->running = false;
}

void ImageCache::forget(const std::shared_ptr<const Program>& program) {
  for (auto entry = entries_.begin(); entry != entries_.end();) {
    entry = entry->image.has_linked(program) ? drop(entry) : std::next(entry);
  }
}

std::list<ImageCache::Entry>::iterator ImageCache::drop(std::list<Entry>::iterator entry) {
  bytes_ -= entry->counted_bytes;
  by_page_.erase(entry->page);
  return entries_.erase(entry);
}

}  // namespace scl
