// The library's functions for Python. The package around it, layerfem/__init__.py, gives the
// results their types, so this file needs no NumPy and works with any version of it.
#include <layerfem/layerfem.h>
#include <layerfem/output/file.h>
#include <layerfem/report/axis.h>
#include <layerfem/runtime/ranks.h>
#include <layerfem/study/product_transfer.h>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace {

namespace py = pybind11;

/// Owns numbers that a NumPy array shows without a copy.
template <typename Number>
struct Buffer {
  std::vector<Number> numbers;
};

template <typename Number>
void bind_buffer(py::module_ &module, const char *name) {
  py::class_<Buffer<Number>>(module, name, py::buffer_protocol())
      .def_buffer([](Buffer<Number> &buffer) {
        return py::buffer_info(buffer.numbers.data(),
                               static_cast<py::ssize_t>(buffer.numbers.size()));
      });
}

template <typename Number>
py::object to_python(std::vector<Number> &numbers) {
  return py::cast(Buffer<Number>{std::move(numbers)});
}

/// A message may quote bytes of a file that are no UTF-8.
py::object to_python(const std::string &text) {
  return py::bytes(text).attr("decode")("utf-8", "replace");
}

py::object to_python(double number) {
  return py::float_(number);
}

template <typename Value>
py::object to_python(std::map<std::string, Value> &values) {
  py::dict result;
  for (auto &[name, value] : values)
    result[to_python(name)] = to_python(value);
  return py::object(std::move(result));
}

/// What a Row and a Snapshot both have.
template <typename State>
py::dict state_of(State &state) {
  py::dict result;
  result["solution"] = to_python(state.solution);
  result["corners"] = to_python(state.corners);
  result["probes"] = to_python(state.probes);
  result["quantities"] = to_python(state.quantities);
  result["lines"] = to_python(state.lines);
  result["function"] = py::bytes(std::exchange(state.function, {}));
  py::dict unknowns;
  for (layerfem::UnknownValues &own : state.unknowns) {
    py::dict values;
    values["columns"] = to_python(own.columns);
    values["probes"] = to_python(own.probes);
    values["quantities"] = to_python(own.quantities);
    unknowns[to_python(own.name)] = values;
  }
  result["unknowns"] = unknowns;
  return result;
}

py::dict row_of(layerfem::Row &row) {
  py::list history;
  for (layerfem::Snapshot &snapshot : row.history)
    history.append(py::make_tuple(snapshot.time, state_of(snapshot)));
  py::dict result = state_of(row);
  result["columns"] = to_python(row.columns);
  result["line_names"] = row.line_names;
  result["history"] = history;
  return result;
}

py::list texts_of(const std::vector<std::string> &texts) {
  py::list result;
  for (const std::string &text : texts)
    result.append(to_python(text));
  return result;
}

void set_input_error(const layerfem::InputError &error) {
  PyErr_SetObject(py::module_::import("layerfem").attr("InputError").ptr(),
                  to_python(error.what()).ptr());
}

/// Other Python threads go on during the solve. When the library asks whether to stop, signal
/// handlers and `check` run, and what they raise, such as KeyboardInterrupt, ends the run.
py::tuple solve(const std::string &input, bool is_path, const std::vector<std::string> &overrides,
                const py::function &check) {
  layerfem::Results results;
  layerfem::stop_when([function = check.ptr()] {
    const py::gil_scoped_acquire lock;
    return PyErr_CheckSignals() != 0 ||
           !py::reinterpret_steal<py::object>(PyObject_CallNoArgs(function));
  });
  try {
    const py::gil_scoped_release unlock;
    results = is_path ? layerfem::run_file(input, overrides) : layerfem::run(input, overrides);
  } catch (const layerfem::InputError &error) {
    if (PyErr_Occurred() == nullptr)
      set_input_error(error);
  } catch (...) {
    if (PyErr_Occurred() == nullptr)
      throw;
  }
  if (PyErr_Occurred() != nullptr)
    throw py::error_already_set();
  py::list rows;
  for (layerfem::Row &row : results.rows)
    rows.append(row_of(row));
  py::list journal;
  for (std::string &message : results.journal)
    journal.append(py::bytes(std::exchange(message, {})));
  return py::make_tuple(rows, texts_of(results.warnings), texts_of(results.notes), journal);
}

py::list save(std::vector<std::string> journal, const std::string &folder) {
  try {
    std::vector<std::string> warnings;
    {
      const py::gil_scoped_release unlock;
      warnings = layerfem::Results{{}, {}, {}, std::move(journal)}.save(folder);
    }
    return texts_of(warnings);
  } catch (const layerfem::InputError &error) {
    set_input_error(error);
  } catch (const layerfem::OutputError &error) {
    PyErr_SetObject(PyExc_OSError, to_python(error.what()).ptr());
  }
  throw py::error_already_set();
}

/// Keeps the search tree between calls, which Row::at does not.
struct Function {
  explicit Function(layerfem::PlainFunction plain)
      : dimension(plain.dim), evaluate(layerfem::evaluator_for(std::move(plain))) {}

  /// `points` is a contiguous array of doubles.
  py::object at(const py::buffer &points, const std::string &unknown) const {
    const py::buffer_info array = points.request();
    const auto *first = static_cast<const double *>(array.ptr);
    std::vector<double> values = evaluate({first, first + array.size}, unknown);
    return to_python(values);
  }

  int dimension;
  layerfem::Evaluator evaluate;
};

} // namespace

PYBIND11_MODULE(_core, module) {
  module.attr("version") = LAYERFEM_VERSION;
  bind_buffer<double>(module, "Reals");
  bind_buffer<unsigned>(module, "Indices");
  module.def("solve", solve, py::arg("input"), py::arg("is_path"), py::arg("overrides"),
             py::arg("check"));
  module.def("save", save, py::arg("journal"), py::arg("folder"));
  py::class_<Function>(module, "Function")
      .def(py::init(
          [](const std::string &bytes) { return Function(layerfem::unpacked_function(bytes)); }))
      .def_readonly("dimension", &Function::dimension)
      .def("at", &Function::at, py::arg("points"), py::arg("unknown"));
  module.def("colour_range", [](std::vector<double> values) {
    const auto [low, high] = layerfem::gnuplot::colour_range(std::move(values));
    return std::pair(low, high);
  });
  module.def("can_start_alone", layerfem::ranks::can_start_alone);
}
