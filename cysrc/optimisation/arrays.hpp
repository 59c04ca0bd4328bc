// Vectors and square matrices of any size. Small ones live on the stack, because a fit of two
// parameters takes only microseconds, and calls to malloc would be a large part of that.
#pragma once

#include <vector>

namespace pylife {

template <class T, int LOCAL>
class Array {
   public:
    Array() = default;
    explicit Array(int size) : heap_(size > LOCAL ? size : 0) {}
    T* data() const { return const_cast<T*>(heap_.empty() ? local_ : heap_.data()); }
    T& operator[](int i) const { return data()[i]; }

   private:
    T local_[LOCAL] = {};
    std::vector<T> heap_;
};

using Vector = Array<double, 6>;
using Integers = Array<int, 6>;

class Matrix {
   public:
    Matrix() = default;
    explicit Matrix(int size) : size_(size), entries_(size * size) {}
    double* operator[](int row) const { return entries_.data() + row * size_; }

   private:
    int size_ = 0;
    Array<double, 25> entries_;
};

}  // namespace pylife
