# Fails unless PAGE shows SOURCE whole.
file(READ ${SOURCE} source)
file(READ ${PAGE} page)
string(FIND "${page}" "${source}" place)
if(place EQUAL -1)
  message(FATAL_ERROR "${PAGE} does not show ${SOURCE} as it is now")
endif()
