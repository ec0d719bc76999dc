// A mesh file's edges are oriented so that parallel ones point the same way in every cell. So
// neighbours agree on the coordinates along their common face, and may only swap them.
#include <layerfem/mesh/root_cells.h>

#include <boost/container_hash/hash.hpp>
#include <boost/pending/disjoint_sets.hpp>

#include <cfloat>
#include <unordered_map>

namespace layerfem {
namespace {

/// A cell must be so many doubles long for its nodes to lie where its element has them.
constexpr double least_doubles = 64;
/// The smallest cell, as a share of the domain. Even at 0, products of smaller cells' sizes would
/// underflow.
constexpr double least_share = 1e-40;

template <std::size_t size>
using ByVertices = std::unordered_map<std::array<unsigned, size>, unsigned,
                                      boost::hash<std::array<unsigned, size>>>;

} // namespace

template <int dim>
RootCells<dim>::RootCells(const Domain<dim> &domain)
    : domain(domain), sides(domain.file ? domain.file->cells.size() : 1), sheets(sides.size()) {
  find_sheets();
  if (domain.file)
    find_neighbours();
  else
    for (unsigned face = 0; face < 2 * dim; ++face)
      sides[0][face].id = face;
}

template <int dim>
void RootCells<dim>::find_sheets() {
  boost::disjoint_sets_with_storage<> sets(std::size_t{dim} * size());
  ByVertices<2> first_with_edge;
  for (unsigned root = 0; root < size(); ++root)
    for (unsigned d = 0; d < dim; ++d)
      for (unsigned v = 0; v < 1U << dim; ++v)
        if ((v >> d & 1U) == 0) {
          const unsigned own = dim * root + d;
          const std::array<unsigned, 2> edge{vertex(root, v), vertex(root, v | 1U << d)};
          sets.union_set(own, first_with_edge.try_emplace(edge, own).first->second);
        }
  std::vector<unsigned> numbers(std::size_t{dim} * size(), none);
  for (unsigned root = 0; root < size(); ++root)
    for (int d = 0; d < dim; ++d) {
      unsigned &number = numbers[sets.find_set(dim * root + d)];
      if (number == none) {
        number = n_sheets();
        sheet_members.emplace_back();
      }
      sheets[root][d] = number;
      sheet_members[number].emplace_back(root, d);
    }
}

template <int dim>
void RootCells<dim>::find_neighbours() {
  ByVertices<4> first_with_face;
  for (unsigned root = 0; root < size(); ++root)
    for (unsigned face = 0; face < 2 * dim; ++face) {
      std::array<unsigned, 4> key{none, none, none, none};
      for (unsigned v = 0, i = 0; v < 1U << dim; ++v)
        if (is_vertex_of_face(v, face))
          key[i++] = vertex(root, v);
      std::sort(key.begin(), key.end());
      if (const auto [first, is_new] = first_with_face.try_emplace(key, 2 * dim * root + face);
          !is_new) {
        const Side &own =
            sides[root][face] = {none, first->second / (2 * dim), first->second % (2 * dim)};
        sides[own.neighbour][own.face] = {none, root, face};
      }
    }
  for (const auto &face : domain.file->faces) {
    Side &own = sides[face.cell][face.number];
    own.id = face.id;
    if (own.neighbour != none)
      sides[own.neighbour][own.face].id = face.id;
  }
}

template <int dim>
Position<dim> RootCells<dim>::seen_from_behind(unsigned root, unsigned face,
                                               const Position<dim> &place) const {
  const Side &behind = side(root, face);
  const auto edge_end = [&](unsigned cell, unsigned number, int d) {
    return vertex(cell, number % 2 << number / 2 | 1U << d);
  };
  Position<dim> result = CellGeometry<dim>::unit_centre(behind.face);
  for (unsigned d = 0; d < dim; ++d)
    for (unsigned e = 0; e < dim; ++e)
      if (d != face / 2 && e != behind.face / 2 &&
          edge_end(root, face, d) == edge_end(behind.neighbour, behind.face, e))
        result[e] = place[d];
  return result;
}

template <int dim>
Patch<dim> RootCells<dim>::whole(unsigned root) const {
  Patch<dim> patch{root, {}};
  for (int d = 0; d < dim; ++d)
    patch.range[d] = domain.file ? Bounds{0, 1} : Bounds{domain.lower[d], domain.upper[d]};
  return patch;
}

template <int dim>
CellGeometry<dim> RootCells<dim>::geometry(const Patch<dim> &patch,
                                           std::unique_ptr<const Bend> &bend) const {
  CellGeometry<dim> cell;
  for (unsigned v = 0; v < cell.n_vertices; ++v) {
    Position<dim> place;
    for (int d = 0; d < dim; ++d)
      place[d] = patch.end(2 * d + (v >> d & 1U));
    cell.vertices[v] = point_at<dim>(position(patch.root, place));
  }
  if (const Bend *root_bend = domain.file ? domain.file_cell(patch.root).bend : nullptr) {
    const auto part = whole(patch.root).shared_with(patch);
    bend = std::make_unique<Bend>(
        root_bend->on(padded(part.from), padded(part.to)).between_vertices());
    cell.bend = bend.get();
  }
  return cell;
}

template <int dim>
bool RootCells<dim>::can_bisect(const Patch<dim> &patch, int d) const {
  double coordinates =
      std::max(patch.range[d].magnitude(), least_share * whole(patch.root).range[d].width());
  if (domain.file) {
    const auto cell = domain.file_cell(patch.root);
    coordinates = 1 + cell.centre().norm() / cell.edge(0, d).norm();
  }
  return patch.range[d].width() > 2 * least_doubles * DBL_EPSILON * coordinates;
}

template class RootCells<2>;
template class RootCells<3>;

} // namespace layerfem
