# The Python package, in build/python. Without Python or pybind11 the rest is built all the same.

# Debian's NumPy belongs to the system's interpreter, which need not be first on the path.
if(NOT Python_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 CONFIG QUIET)
endif()
if(NOT Python_FOUND OR NOT pybind11_FOUND)
  message(NOTICE "The Python module is left out: it needs Python 3.9 with its headers, and "
                 "pybind11 2.10. Debian's packages are python3-dev and pybind11-dev.")
  return()
endif()

# It holds the library's code, so that the package can be copied anywhere.
pybind11_add_module(layerfem_python MODULE NO_EXTRAS core.cc)
target_link_libraries(layerfem_python PRIVATE layerfem_interface layerfem_core layerfem_private_blas)
target_compile_definitions(layerfem_python PRIVATE LAYERFEM_VERSION="${PROJECT_VERSION}")
set_target_properties(layerfem_python PROPERTIES OUTPUT_NAME _core
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/layerfem)
add_dependencies(product layerfem_python)

set(package_files __init__.py _display.py _host.py _results.py _core.pyi py.typed)
list(TRANSFORM package_files PREPEND layerfem/)
foreach(file IN LISTS package_files)
  configure_file(${file} ${file} COPYONLY)
endforeach()

# Debian's Python looks in dist-packages below both /usr and /usr/local.
get_filename_component(site ${Python_SITEARCH} NAME)
set(LAYERFEM_INSTALL_PYTHONDIR lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/${site}
    CACHE STRING "Where the Python package is installed, below the prefix")
install(TARGETS layerfem_python DESTINATION ${LAYERFEM_INSTALL_PYTHONDIR}/layerfem COMPONENT python)
install(FILES ${package_files} DESTINATION ${LAYERFEM_INSTALL_PYTHONDIR}/layerfem COMPONENT python)
install(FILES examples/fit.py examples/sweep.py DESTINATION share/layerfem/examples/python)
