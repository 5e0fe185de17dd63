# steinerpack_global_route stands in for OpenROAD's global_route: it writes the design, has steinerpack
# route it, and reads the guides. It returns steinerpack's status.
#
#   -adjustment SHARE             for the layers that have none of their own
#   -lef FILES                    default: what write_lef writes
#   -server URL                   route there, and not on this machine
#   -options FLAGS                more flags for steinerpack, such as {--gap 0.02 --weights nets.txt}
#   -guide_file FILE              keep the guides
#   -congestion_report_file FILE  keep the overfull places, for the DRC viewer
#   -result_file FILE             keep the result, as JSON
#   -allow_congestion             go on with guides that overflow
#   -verbose                      show progress and the table of layers
#
# The variable STEINERPACK names the program if it is not on the PATH.

namespace eval steinerpack {
  # OpenROAD keeps an adjustment for all layers where no script can ask for it, so it is noted as it is set.
  variable adjustment ""
  proc note_adjustment {command args} {
    variable adjustment [lindex $command 1]
  }
  if {[info commands ::grt::set_capacity_adjustment] ne ""} {
    trace add execution ::grt::set_capacity_adjustment enter ::steinerpack::note_adjustment
  }

  proc parse {words} {
    variable adjustment
    set given [dict create -adjustment $adjustment -lef {} -server {} -options {} -guide_file {} \
      -congestion_report_file {} -result_file {} -allow_congestion 0 -verbose 0]
    # These steer only FastRoute's own search.
    set ignored {-congestion_iterations -congestion_report_iter_step -critical_nets_percentage}
    while {[llength $words] > 0} {
      set words [lassign $words flag]
      if {$flag in {-allow_congestion -verbose}} {
        dict set given $flag 1
      } elseif {![dict exists $given $flag] && $flag ni $ignored} {
        error "steinerpack_global_route: unknown option $flag; it takes [join [dict keys $given] {, }]"
      } elseif {[llength $words] == 0} {
        error "steinerpack_global_route: $flag needs a value"
      } else {
        set words [lassign $words value]
        dict set given $flag $value
      }
    }
    return $given
  }

  # What set_routing_layers and set_global_routing_layer_adjustment have stored, as flags.
  proc layer_flags {} {
    set block [ord::get_db_block]
    set tech [ord::get_db_tech]
    set flags {}
    foreach {flag getter} {
      --min-layer getMinRoutingLayer --max-layer getMaxRoutingLayer
      --clock-min-layer getMinLayerForClock --clock-max-layer getMaxLayerForClock
    } {
      if {[$block $getter] > 0} {
        lappend flags $flag [[$tech findRoutingLayer [$block $getter]] getName]
      }
    }
    for {set level 1} {$level <= [$tech getRoutingLayerCount]} {incr level} {
      set layer [$tech findRoutingLayer $level]
      if {[$layer getLayerAdjustment] > 0} {
        lappend flags --adjustment "[$layer getName]=[format %.6g [$layer getLayerAdjustment]]"
      }
    }
    return $flags
  }

  # A flag in -options prevails over the same one from the database.
  proc merged {flags options} {
    set kept {}
    foreach {flag value} $flags {
      if {$flag eq "--adjustment" || ($flag ni $options && [lsearch $options $flag=*] < 0)} {
        lappend kept $flag $value
      }
    }
    return [concat $kept $options]
  }

  proc route {given folder} {
    set def [file join $folder design.def]
    write_def $def
    set lefs [dict get $given -lef]
    if {[llength $lefs] == 0} {
      # The first file has the technology, and each further library gets a file of its own.
      write_lef [file join $folder library.lef]
      set lefs [lsort -dictionary [glob -directory $folder library*.lef]]
    }

    set program [expr {[info exists ::env(STEINERPACK)] ? $::env(STEINERPACK) : "steinerpack"}]
    set server [dict get $given -server]
    set command [expr {$server eq "" ? [list $program solve $def] : [list $program submit $def --server $server]}]
    foreach lef $lefs {
      lappend command --lef [file normalize $lef]
    }
    if {[dict get $given -adjustment] ne ""} {
      lappend command --adjustment [dict get $given -adjustment]
    } else {
      puts "steinerpack: no -adjustment is known, so layers without their own get the default"
    }
    lappend command {*}[merged [layer_flags] [dict get $given -options]]
    set outputs {-guide_file route.guide -congestion_report_file congestion.rpt -result_file result.json}
    foreach {flag name} $outputs {
      if {$flag eq "-guide_file" || [dict get $given $flag] ne ""} {
        lappend command --output [file join $folder $name]
      }
    }

    lassign [run $command [dict get $given -verbose]] code said
    foreach {flag name} $outputs {
      if {[dict get $given $flag] ne "" && [file exists [file join $folder $name]]} {
        file copy -force [file join $folder $name] [dict get $given $flag]
      }
    }
    set guides [file join $folder route.guide]
    if {$code ni {0 3 4} || ![file exists $guides]} {
      error "steinerpack has written no guides:\n$said"
    }
    if {$code != 0 && ![dict get $given -allow_congestion]} {
      error "steinerpack found no routing without overflow; -allow_congestion goes on with it:\n$said"
    }
    # OpenROAD refuses an empty file, which a design with nothing to route has.
    if {[file size $guides] > 0} {
      read_guides $guides
    }
    return [dict get {0 routed 3 infeasible 4 unknown} $code]
  }

  # Returns the exit code and all that the program has said.
  proc run {command verbose} {
    set pipe [open |[concat $command [list 2>@1]] r]
    set said {}
    while {[gets $pipe line] >= 0} {
      lappend said $line
      if {$verbose} {
        puts $line
      }
    }
    set code 0
    if {[catch {close $pipe} _ failure]} {
      lassign [dict get $failure -errorcode] kind _ status
      set code [expr {$kind eq "CHILDSTATUS" ? $status : 1}]
    }
    return [list $code [join $said \n]]
  }
}

proc steinerpack_global_route {args} {
  set given [steinerpack::parse $args]
  close [file tempfile reserved]
  set folder $reserved.steinerpack
  try {
    file mkdir $folder
    steinerpack::route $given $folder
  } finally {
    file delete -force $folder $reserved
  }
}
