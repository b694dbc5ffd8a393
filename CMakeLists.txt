# The main build of the addon. scripts/build/addon.js runs it through cmake-js; binding.gyp builds the same.
cmake_minimum_required(VERSION 3.16)
project(mppi LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
find_package(Threads REQUIRED)

# Both builds take their sources and flags from this script.
find_program(MPPI_NODE NAMES node nodejs)
function(ask variable)
  execute_process(
    COMMAND "${MPPI_NODE}" "${PROJECT_SOURCE_DIR}/scripts/build/ask.js" ${ARGN}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "scripts/build/ask.js ${ARGN} failed: ${status}")
  endif()
  string(REPLACE "\n" ";" answer "${answer}")
  set(${variable} "${answer}" PARENT_SCOPE)
endfunction()

ask(sources sources)
ask(flags flags)
ask(node_addon_api node-addon-api)
add_library(mppi MODULE ${sources})
set_target_properties(mppi PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(mppi SYSTEM PRIVATE ${CMAKE_JS_INC} "${node_addon_api}")
target_compile_definitions(mppi PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL
                                        NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_compile_options(mppi PRIVATE ${flags})
target_link_libraries(mppi PRIVATE Threads::Threads ${CMAKE_DL_LIBS} ${CMAKE_JS_LIB})

ask(simd_sources simd-sources)
ask(instruction_sets instruction-sets)
foreach(set IN LISTS instruction_sets)
  ask(set_flags flags ${set})
  add_library(${set} OBJECT ${simd_sources})
  target_compile_options(${set} PRIVATE ${set_flags})
  target_sources(mppi PRIVATE $<TARGET_OBJECTS:${set}>)
endforeach()

ask(has_cuda has-cuda)
if(has_cuda)
  ask(cuda_sources cuda-sources)
  ask(cuda_link_flags cuda-link-flags)
  ask(headers headers)
  foreach(source IN LISTS cuda_sources)
    get_filename_component(name ${source} NAME)
    set(object "${PROJECT_BINARY_DIR}/${name}.o")
    add_custom_command(
      OUTPUT "${object}"
      COMMAND "${MPPI_NODE}" scripts/build/nvcc.js ${source} "${object}"
      DEPENDS ${source} ${headers}
      WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
      COMMENT "Building CUDA object ${source}"
      VERBATIM)
    target_sources(mppi PRIVATE "${object}")
  endforeach()
  target_compile_definitions(mppi PRIVATE MPPI_WITH_CUDA)
  target_link_libraries(mppi PRIVATE ${cuda_link_flags})
endif()
