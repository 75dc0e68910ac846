#pragma once

namespace joinsample
{

bool shard_pushdown_allowed();

void define_shard_settings();

} // namespace joinsample
