# Stand-ins for the OpenROAD commands that the procedure uses, on the bundled design in this folder.
# Signals go on met2 and met3, and met2 has an adjustment of its own, in single precision.

proc write_def {path} { file copy demo.def $path }
proc write_lef {path} {
  file copy tech.lef $path
  file copy cells.lef [file rootname $path]_1.lef
}
proc read_guides {path} { file copy -force $path read.guide }

namespace eval grt { proc set_capacity_adjustment {share} {} }
namespace eval ord {
  proc get_db_block {} { return block }
  proc get_db_tech {} { return tech }
}
proc block {getter} {
  dict get {getMinRoutingLayer 2 getMaxRoutingLayer 3 getMinLayerForClock -1 getMaxLayerForClock -2} $getter
}
proc tech {method {level {}}} {
  dict get [dict create getRoutingLayerCount 4 findRoutingLayer met$level] $method
}
foreach {name share} {met1 0.0 met2 0.30000001192092896 met3 0.0 met4 0.0} {
  interp alias {} $name {} dict get [dict create getName $name getLayerAdjustment $share]
}
