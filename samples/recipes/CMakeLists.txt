# cmake -B build -DAPP_VERSION=1.2.3 && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(app C)

set(APP_VERSION "0.0.0" CACHE STRING "The version to stamp")
find_program(OBJCOMMENT NAMES objcomment.cmd objcomment REQUIRED)

add_executable(app app.c)

# A target of its own runs on every build, so a new version is stamped even when nothing is linked.
add_custom_target(stamp ALL
  COMMAND "${OBJCOMMENT}" add "$<TARGET_FILE:app>"
          --app-name app --app-version "${APP_VERSION}" --copyright "(c) Example"
  COMMAND "${OBJCOMMENT}" verify "$<TARGET_FILE:app>" --app-version "${APP_VERSION}"
  VERBATIM)
add_dependencies(stamp app)
