// Nested loops over all directions, written once for every dimension.
#pragma once

#include <array>
#include <cstddef>

namespace layerfem {

/// The places of a lattice, as a range to loop over. x runs fastest.
template <int dim>
class Lattice {
public:
  using Place = std::array<std::size_t, dim>;

  explicit Lattice(const Place &sizes) : sizes(sizes) {}
  explicit Lattice(std::size_t size) { sizes.fill(size); }

  struct Iterator {
    const Place &sizes;
    std::size_t index;
    Place place{};

    const Place &operator*() const { return place; }
    bool operator!=(const Iterator &other) const { return index != other.index; }
    void operator++() {
      ++index;
      for (int d = 0; d < dim && ++place[d] == sizes[d]; ++d)
        place[d] = 0;
    }
  };

  std::size_t size() const {
    std::size_t product = 1;
    for (const std::size_t factor : sizes)
      product *= factor;
    return product;
  }
  Iterator begin() const { return {sizes, 0}; }
  Iterator end() const { return {sizes, size()}; }

private:
  Place sizes;
};

} // namespace layerfem
