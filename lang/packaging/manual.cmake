# Run at install time. Copies the pages of the manual from `source` to `staged`. In the checkout the examples
# are beside docs/, and once installed they are inside it, so the links to them climb one folder less.
file(REMOVE_RECURSE ${staged})
file(GLOB_RECURSE pages RELATIVE ${source} ${source}/*.md)
foreach(page IN LISTS pages)
  file(READ ${source}/${page} text)
  string(REGEX REPLACE "\\]\\(((\\.\\./)*)\\.\\./examples" "](\\1examples" text "${text}")
  file(WRITE ${staged}/${page} "${text}")
endforeach()
