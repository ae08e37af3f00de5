/* What a song keeps of a session. docs/plugin.md has the format. */
#ifndef STATE_H
#define STATE_H

#include "session.h"

#include <lv2/state/state.h>

#define LIBLINE_URI "urn:libline:"

LV2_State_Status save_session(session *s, LV2_URID_Map *map, LV2_State_Store_Function store,
                              LV2_State_Handle handle, const LV2_Feature *const *features);
LV2_State_Status restore_session(session *s, LV2_URID_Map *map,
                                 LV2_State_Retrieve_Function retrieve, LV2_State_Handle handle,
                                 const LV2_Feature *const *features);

#endif
