# A 32-bit, big-endian object: one function that returns, and a request for libm.
---
!mach-o
IsLittleEndian: false
FileHeader: { magic: 0xFEEDFACE, cputype: 18, cpusubtype: 0, filetype: 1, ncmds: 3, sizeofcmds: 164, flags: 0x2000 }
LoadCommands:
  - cmd: LC_SEGMENT
    cmdsize: 124
    segname: ""
    vmaddr: 0
    vmsize: 4
    fileoff: 192
    filesize: 4
    maxprot: 7
    initprot: 7
    nsects: 1
    flags: 0
    Sections:
      - sectname: __text
        segname: __TEXT
        addr: 0
        size: 4
        offset: 192
        align: 2
        reloff: 0
        nreloc: 0
        flags: 0x80000400
        reserved1: 0
        reserved2: 0
        reserved3: 0
        content: 4E800020
  - { cmd: LC_LINKER_OPTION, cmdsize: 16, count: 1, PayloadBytes: [0x2D, 0x6C, 0x6D, 0] }
  - { cmd: LC_SYMTAB, cmdsize: 24, symoff: 196, nsyms: 1, stroff: 208, strsize: 4 }
LinkEditData:
  NameList:
    - { n_strx: 1, n_type: 0x0F, n_sect: 1, n_desc: 0, n_value: 0 }
  StringTable: ["", _f]
