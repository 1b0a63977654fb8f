// A doubly linked list through its elements, which allocates nothing.
#pragma once

namespace libcache::internal {

template <typename T>
struct ListLinks {
  T* previous = nullptr;
  T* next = nullptr;
  bool linked = false;
};

template <typename T, ListLinks<T> T::*kLinks>
class List {
 public:
  bool empty() const { return first_ == nullptr; }
  T* first() const { return first_; }
  T* last() const { return last_; }
  static T* After(const T& element) { return (element.*kLinks).next; }
  // Whether it is on any list that uses these links.
  static bool IsLinked(const T& element) { return (element.*kLinks).linked; }

  void PushBack(T& element) {
    element.*kLinks = {last_, nullptr, true};
    (empty() ? first_ : (last_->*kLinks).next) = &element;
    last_ = &element;
  }

  void Remove(T& element) {
    const ListLinks<T> links = element.*kLinks;
    (links.previous != nullptr ? (links.previous->*kLinks).next : first_) = links.next;
    (links.next != nullptr ? (links.next->*kLinks).previous : last_) = links.previous;
    element.*kLinks = {};
  }

  T& PopFront() {
    T& element = *first_;
    Remove(element);
    return element;
  }

 private:
  T* first_ = nullptr;
  T* last_ = nullptr;
};

}  // namespace libcache::internal
