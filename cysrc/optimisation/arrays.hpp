// Vectors and square matrices of any size. Small ones live on the stack, because a fit of two
// parameters takes only microseconds, and calls to malloc would be a large part of that.
#pragma once

#include <cstring>

namespace pylife {

template <class T, long LOCAL>
class Array {
   public:
    Array() = default;
    explicit Array(long size) {
        resize(size);
        std::memset(local_, 0, sizeof local_);
    }
    Array(const Array& other) { *this = other; }
    ~Array() {
        if (size_ > LOCAL) delete[] data_;
    }
    Array& operator=(const Array& other) {
        resize(other.size_);
        if (size_ > LOCAL) std::memmove(data_, other.data_, size_ * sizeof(T));
        else if (this != &other) std::memcpy(local_, other.local_, sizeof local_);
        return *this;
    }
    void resize(long size) {
        if (size_ > LOCAL || size > LOCAL) reallocate(size);
        size_ = size;
    }
    T* data() const { return data_; }
    T& operator[](long i) const { return data_[i]; }

   private:
    [[gnu::noinline]] void reallocate(long size) {
        if (size == size_) return;
        if (size_ > LOCAL) delete[] data_;
        data_ = size > LOCAL ? new T[size]() : local_;
    }

    T local_[LOCAL];
    T* data_ = local_;
    long size_ = 0;
};

using Vector = Array<double, 6>;
using Integers = Array<int, 8>;

class Matrix {
   public:
    Matrix() = default;
    explicit Matrix(long size) : size_(size), entries_(size * size) {}
    void resize(long size) { entries_.resize((size_ = size) * size); }
    double* operator[](long row) const { return entries_.data() + row * size_; }

   private:
    long size_ = 0;
    Array<double, 16> entries_;
};

}  // namespace pylife
