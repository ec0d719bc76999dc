find_package(GTest REQUIRED)

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cc)
add_executable(unit_tests ${unit_sources})
target_link_libraries(unit_tests PRIVATE layerfem_core GTest::gtest)
target_link_options(unit_tests PRIVATE LINKER:--as-needed)
target_precompile_headers(unit_tests REUSE_FROM layerfem_core)
add_test(NAME unit COMMAND unit_tests --gtest_brief=1)

# Debian's Python modules belong to the system's interpreter, which need not be first on the path.
find_program(LAYERFEM_PYTHON python3 HINTS /usr/bin)
file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file IN LISTS program_tests)
  get_filename_component(module ${file} NAME_WE)
  string(REPLACE test_ "" name ${module})
  add_test(NAME ${name} COMMAND ${LAYERFEM_PYTHON} -B -m unittest ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/program)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT LAYERFEM=$<TARGET_FILE:layerfem>)
endforeach()

set_tests_properties(unit examples general_problem PROPERTIES LABELS quick)
