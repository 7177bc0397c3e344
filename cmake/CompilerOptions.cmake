# Options for everything under this project's folder, and QTUNE_WARNINGS for src/.

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
add_compile_definitions(_XOPEN_SOURCE=700)

# Without contraction, the portable and the vector code round alike, so a seed gives the same
# numbers whichever of them a machine runs.
add_compile_options(-ffp-contract=off -fno-math-errno)
add_compile_options(-fopenmp-simd) # the `omp simd` hints, which need no library

if(QTUNE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

set(QTUNE_WARNINGS -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                   -Wno-missing-field-initializers
                   -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla -Wundef)
if(QTUNE_SANITIZE AND CMAKE_C_COMPILER_ID MATCHES Clang)
  list(APPEND QTUNE_WARNINGS -Wno-pass-failed) # the checks keep `omp simd` loops from vectorising
endif()
if(QTUNE_STRICT)
  list(APPEND QTUNE_WARNINGS -Werror)
endif()
