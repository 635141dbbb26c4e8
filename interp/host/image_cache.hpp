// One thread's linked pages. Each has its own copy of the code that it includes, so together they are held to a budget.
#pragma once

#include <list>

#include "interp/vm/image.hpp"

namespace scl {

class ImageCache {
  struct Entry {
    const Program* page;
    Image image;
    std::size_t counted_bytes = 0;
    bool running = false;
  };

 public:
  explicit ImageCache(std::size_t budget_bytes) : budget_bytes_(budget_bytes) {}

  // A page's image for the length of one run of it. Afterwards the least recently used images may go.
  class Loan {
   public:
    Loan(ImageCache& cache, const std::shared_ptr<const Program>& page);
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan();

    Image& image() const { return entry_->image; }

   private:
    ImageCache& cache_;
    std::list<Entry>::iterator entry_;
  };

  // Drops the images that have linked a program. None may be on loan.
  void forget(const std::shared_ptr<const Program>& program);

  std::size_t bytes() const { return bytes_; }

 private:
  std::list<Entry>::iterator drop(std::list<Entry>::iterator entry);

  std::size_t budget_bytes_;
  std::size_t bytes_ = 0;
  std::list<Entry> entries_;  // the most recently used first
  std::unordered_map<const Program*, std::list<Entry>::iterator> by_page_;
};

}  // namespace scl
