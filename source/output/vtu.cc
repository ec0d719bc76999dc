#include <layerfem/output/vtu.h>

#include <layerfem/output/data_files.h>
#include <layerfem/output/escape.h>
#include <layerfem/runtime/cell_loop.h>

#include <boost/predef/other/endian.h>

#include <libdeflate.h>

#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>

namespace layerfem {
namespace {

/// Numbers in a block, which is compressed by itself.
constexpr std::size_t block_length = 1 << 16;
/// Higher levels take twice as long, to save a few percent.
constexpr int compression_level = 1;

// Boost's iterators for this would take longer than the compression.
void append_base64(std::string &text, std::string_view bytes) {
  const char *const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::size_t start = text.size();
  text.resize(start + (bytes.size() + 2) / 3 * 4);
  char *out = &text[start];
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    const auto byte = [&](std::size_t k) -> unsigned {
      return i + k < bytes.size() ? static_cast<unsigned char>(bytes[i + k]) : 0;
    };
    const unsigned bits = byte(0) << 16 | byte(1) << 8 | byte(2);
    *out++ = digits[bits >> 18];
    *out++ = digits[bits >> 12 & 63];
    *out++ = i + 1 < bytes.size() ? digits[bits >> 6 & 63] : '=';
    *out++ = i + 2 < bytes.size() ? digits[bits & 63] : '=';
  }
}

template <typename Number>
std::string_view bytes_of(const std::vector<Number> &numbers) {
  return {reinterpret_cast<const char *>(numbers.data()), numbers.size() * sizeof(Number)};
}

std::string compressed(std::string_view bytes) {
  thread_local const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor *)>
      compressor(libdeflate_alloc_compressor(compression_level), libdeflate_free_compressor);
  if (!compressor)
    throw std::bad_alloc();
  std::string packed(libdeflate_zlib_compress_bound(compressor.get(), bytes.size()), '\0');
  packed.resize(libdeflate_zlib_compress(compressor.get(), bytes.data(), bytes.size(),
                                         packed.data(), packed.size()));
  return packed;
}

/// A field of a file: one column, or the components of a vector.
struct PointArray {
  const GridData::Column *first;
  std::size_t columns;

  bool is_vector() const { return !first->vector.empty(); }
  std::string attributes() const {
    return R"(type="Float64" Name=")" +
           (is_vector() ? first->vector + R"(" NumberOfComponents="3")" : first->name + '"');
  }
};

std::vector<PointArray> arrays_of(const GridData &grid) {
  std::vector<PointArray> arrays;
  for (const GridData::Column &field : grid.fields)
    if (!field.vector.empty() && arrays.back().first->vector == field.vector)
      ++arrays.back().columns;
    else
      arrays.push_back({&field, 1});
  return arrays;
}

class VtuText {
public:
  explicit VtuText(bool is_binary) : is_binary(is_binary) {}

  /// Of `items` times `width` numbers, each given by `number(item, component)`.
  template <typename Number, typename Source>
  void add_array(const std::string &attributes, std::size_t items, std::size_t width,
                 const Source &number) {
    text += "<DataArray " + attributes + " format=\"" + (is_binary ? "binary" : "ascii") + "\">\n";
    if (is_binary)
      add_blocks<Number>(items, width, number);
    else
      for (std::size_t i = 0; i < items; ++i)
        for (std::size_t k = 0; k < width; ++k)
          append_number(text, number(i, k), k + 1 < width ? ' ' : '\n');
    text += "</DataArray>\n";
  }

  std::string text;

private:
  /// VTK's header has the count of the blocks, the sizes of a whole one and of a last, shorter one,
  /// and then each one's size when compressed.
  template <typename Number, typename Source>
  void add_blocks(std::size_t items, std::size_t width, const Source &number) {
    const std::size_t a_block = block_length / width;
    const std::size_t item_bytes = width * sizeof(Number);
    std::vector<std::string> blocks((items + a_block - 1) / a_block);
    std::vector<std::uint64_t> header{blocks.size(), a_block * item_bytes,
                                      items % a_block * item_bytes};
    std::string packed;
    run_chunks(
        blocks.size(), 1, std::min<std::size_t>(thread_count(), blocks.size()),
        [&](unsigned /*lane*/, unsigned block, unsigned /*end*/) {
          const std::size_t first = block * a_block;
          std::vector<Number> numbers(std::min(a_block, items - first) * width);
          auto next = numbers.begin();
          for (std::size_t i = first; next != numbers.end(); ++i)
            for (std::size_t k = 0; k < width; ++k)
              *next++ = static_cast<Number>(number(i, k));
          blocks[block] = compressed(bytes_of(numbers));
        },
        [&](unsigned /*lane*/, unsigned block, unsigned /*end*/) {
          header.push_back(blocks[block].size());
          packed += std::exchange(blocks[block], {});
        });
    append_base64(text, bytes_of(header));
    append_base64(text, packed);
    text += '\n';
  }

  bool is_binary;
};

} // namespace

std::string grid_vtu(const GridData &grid, bool is_binary) {
  const std::size_t dim = grid.coordinates.size();
  const std::size_t corners = 1U << dim;
  const std::size_t cells = grid.corners.size() / corners;
  const std::array<unsigned, 3> vtk_type{3, 9, 12};                // line, quad, hexahedron
  const std::array<unsigned, 8> vtk_order{0, 1, 3, 2, 4, 5, 7, 6}; // around each face
  const std::string byte_order = BOOST_ENDIAN_BIG_BYTE ? "BigEndian" : "LittleEndian";

  VtuText file(is_binary);
  file.text = "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" ";
  file.text += is_binary ? R"(version="1.0" header_type="UInt64" byte_order=")" + byte_order +
                               R"(" compressor="vtkZLibDataCompressor")"
                         : R"(version="0.1")";
  file.text += ">\n<UnstructuredGrid>\n<Piece NumberOfPoints=\"" + std::to_string(grid.size()) +
               "\" NumberOfCells=\"" + std::to_string(cells) + "\">\n<Points>\n";
  file.add_array<double>(
      R"(type="Float64" NumberOfComponents="3")", grid.size(), 3,
      [&](std::size_t i, std::size_t d) { return d < dim ? grid.coordinates[d].values[i] : 0.0; });
  file.text += "</Points>\n<Cells>\n";
  // Short indices halve the work of compressing them.
  const auto add_indices = [&](const std::string &name, std::size_t width, const auto &index) {
    if (is_binary && grid.corners.size() <= INT32_MAX)
      file.add_array<std::int32_t>(R"(type="Int32" Name=")" + name + '"', cells, width, index);
    else
      file.add_array<std::int64_t>(R"(type="Int64" Name=")" + name + '"', cells, width, index);
  };
  add_indices("connectivity", corners, [&](std::size_t i, std::size_t k) {
    return grid.corners[i * corners + vtk_order[k]];
  });
  add_indices("offsets", 1, [&](std::size_t i, std::size_t) { return (i + 1) * corners; });
  file.add_array<std::uint8_t>(R"(type="UInt8" Name="types")", cells, 1,
                               [&](std::size_t, std::size_t) { return vtk_type[dim - 1]; });
  file.text += "</Cells>\n<PointData Scalars=\"" + grid.fields[0].name + "\">\n";
  for (const PointArray &array : arrays_of(grid))
    file.add_array<double>(array.attributes(), grid.size(), array.is_vector() ? 3 : 1,
                           [&](std::size_t i, std::size_t d) {
                             return d < array.columns ? array.first[d].values[i] : 0.0;
                           });
  file.text += "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
  return std::move(file.text);
}

std::string grid_pvtu(const GridData &piece, const std::vector<std::string> &files) {
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"0.1\">\n"
      "<PUnstructuredGrid GhostLevel=\"0\">\n<PPoints><PDataArray type=\"Float64\" "
      "NumberOfComponents=\"3\"/></PPoints>\n<PPointData Scalars=\"" +
      piece.fields[0].name + "\">\n";
  for (const PointArray &array : arrays_of(piece))
    text += "<PDataArray " + array.attributes() + "/>\n";
  text += "</PPointData>\n";
  for (const auto &file : files)
    text += "<Piece Source=\"" + xml_text(file) + "\"/>\n";
  return text + "</PUnstructuredGrid>\n</VTKFile>\n";
}

} // namespace layerfem
