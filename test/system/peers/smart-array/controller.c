/*
 * A Smart Array for LD_PRELOAD, laid out by the kernel's header. It answers every CCISS_PASSTHRU itself.
 *
 *   CISS_DRIVES  three SG_IO nodes, separated by spaces, that play the disks
 *   CISS_LOG     gets each request as a line of JSON
 *   CISS_DRIVER  "smartpqi" reports results as that driver does; anything else as hpsa
 *   CISS_FAULT   "denied", "lockup", "silent" (returns 0 and fills nothing in) or "short" (ATA data stops halfway)
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/cciss_ioctl.h>
#include <scsi/sg.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static const struct device {
  int hidden, bus, target, type, drive;
  const char *port;
  int box, bay;
} DEVICES[] = {
    {1, 1, 250, 5, -1},           /* an expander */
    {1, 1, 8, 1, 0, "1I", 1, 4},  /* an array member */
    {0, 1, 251, 6, -1},           /* an enclosure */
    {0, 1, 9, 1, 1, "2I", 1, 5},  /* a disk that the host also sees */
    {1, 2, 8, 1, 2, "1E", 2, 12}, /* an array member with a drive number over 255 */
    {1, 1, 252, 7, -1},           /* the controller */
};
enum { COUNT = sizeof DEVICES / sizeof *DEVICES };

static int is(const char *name, const char *value) { return getenv(name) && !strcmp(getenv(name), value); }

static void to_hex(char *text, const BYTE *data, int length) {
  for (int index = 0; index < length; index++) sprintf(text + 2 * index, "%02x", data[index]);
}

static void record(const IOCTL_Command_struct *command) {
  const RequestBlock_struct *request = &command->Request;
  char address[17], cdb[33], line[256];
  to_hex(address, command->LUN_info.LunAddrBytes, 8);
  to_hex(cdb, request->CDB, 16);
  int length = sprintf(line,
      "{\"address\":\"%s\",\"cdb\":\"%s\",\"cdbLength\":%d,\"type\":%d,\"attribute\":%d,\"direction\":%d,"
      "\"timeout\":%d,\"length\":%d}\n",
      address, cdb, request->CDBLen, request->Type.Type, request->Type.Attribute, request->Type.Direction,
      request->Timeout, command->buf_size);
  int log = open(getenv("CISS_LOG"), O_WRONLY | O_APPEND | O_CREAT, 0600);
  if (write(log, line, length) != length) abort();
  close(log);
}

static void finish(IOCTL_Command_struct *command, int moved) {
  ErrorInfo_struct *error = &command->error_info;
  int missing = command->buf_size - moved;
  if (missing > 0) error->CommandStatus = CMD_DATA_UNDERRUN;
  if (is("CISS_DRIVER", "smartpqi")) return;
  error->ResidualCnt = missing;
  if (error->ScsiStatus != 0) error->CommandStatus = CMD_TARGET_STATUS;
}

static void answer(IOCTL_Command_struct *command, const BYTE *data, int length, int allocation) {
  if (length > allocation) length = allocation;
  if (length > command->buf_size) {
    command->error_info.CommandStatus = CMD_DATA_OVERRUN;
    return;
  }
  memcpy(command->buf, data, length);
  finish(command, length);
}

static LUNAddr_struct address_of(const struct device *device, int mode) {
  LUNAddr_struct address = {{0}};
  address.PhysDev.Mode = mode;
  address.PhysDev.Target[1].PeripDev.Bus = device->bus;
  address.PhysDev.Target[1].PeripDev.Dev = device->target;
  return address;
}

static void to_controller(IOCTL_Command_struct *command) {
  const BYTE *cdb = command->Request.CDB;
  BYTE data[2560] = {0};
  if (cdb[0] == 0xc3) {
    int size = cdb[1] == 2 ? 24 : 8;
    data[3] = COUNT * size;
    data[4] = cdb[1];
    for (int index = 0; index < COUNT; index++) {
      BYTE *entry = data + 8 + index * size;
      LUNAddr_struct address = address_of(&DEVICES[index], DEVICES[index].hidden ? 3 : 0);
      memcpy(entry, &address, 8);
      if (size == 24) entry[16] = DEVICES[index].type, entry[17] = DEVICES[index].drive < 0;
    }
    return answer(command, data, 8 + COUNT * size, cdb[6] << 24 | cdb[7] << 16 | cdb[8] << 8 | cdb[9]);
  }
  for (const struct device *device = DEVICES; device < DEVICES + COUNT; device++) {
    int is_named = device->port && cdb[2] == device->target && cdb[9] == device->bus - 1;
    if (cdb[0] != 0x26 || cdb[6] != 0x15 || !is_named) continue;
    memcpy(data + 112, device->port, 2);
    data[114] = device->box;
    data[115] = device->bay;
    return answer(command, data, sizeof data, cdb[7] << 8 | cdb[8]);
  }
  command->error_info.CommandStatus = CMD_INVALID;
}

static void to_drive(IOCTL_Command_struct *command, int drive) {
  char paths[3][256];
  if (sscanf(getenv("CISS_DRIVES"), "%255s %255s %255s", paths[0], paths[1], paths[2]) != 3) abort();
  sg_io_hdr_t header = {
      .interface_id = 'S',
      .dxfer_direction = command->Request.Type.Direction == XFER_READ ? SG_DXFER_FROM_DEV : SG_DXFER_NONE,
      .cmd_len = command->Request.CDBLen,
      .cmdp = command->Request.CDB,
      .dxfer_len = command->buf_size,
      .dxferp = command->buf,
      .mx_sb_len = SENSEINFOBYTES,
      .sbp = command->error_info.SenseInfo,
  };
  int fd = open(paths[drive], O_RDONLY | O_NONBLOCK | O_NOCTTY);
  if (syscall(SYS_ioctl, fd, SG_IO, &header) != 0) abort();
  close(fd);
  command->error_info.ScsiStatus = header.status;
  command->error_info.SenseLen = header.sb_len_wr;
  int moved = command->buf_size - header.resid;
  if (is("CISS_FAULT", "short") && command->Request.CDB[0] == 0x85 && moved > 0) {
    moved /= 2;
    memset(command->buf + moved, 0, command->buf_size - moved);
  }
  finish(command, moved);
}

static int passthru(IOCTL_Command_struct *command) {
  record(command);
  if (is("CISS_FAULT", "silent")) return 0;
  if (is("CISS_FAULT", "denied")) return EPERM;
  if (is("CISS_FAULT", "lockup") && is("CISS_DRIVER", "smartpqi")) return ENXIO;
  if (command->buf_size == 0 && command->Request.Type.Direction != XFER_NONE) return EINVAL;
  memset(&command->error_info, 0, sizeof command->error_info);
  if (command->buf_size > 0) memset(command->buf, 0, command->buf_size);
  if (is("CISS_FAULT", "lockup")) return command->error_info.CommandStatus = 0xffff, 0;

  /* Either Mode is accepted, so that only the comparison with smartctl decides which is right. */
  LUNAddr_struct wanted = command->LUN_info, controller = {{0}};
  wanted.PhysDev.Mode = 0;
  if (!memcmp(&wanted, &controller, 8)) return to_controller(command), 0;
  for (const struct device *device = DEVICES; device < DEVICES + COUNT; device++) {
    LUNAddr_struct address = address_of(device, 0);
    if (device->drive >= 0 && !memcmp(&wanted, &address, 8)) return to_drive(command, device->drive), 0;
  }
  return command->error_info.CommandStatus = CMD_INVALID, 0;
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  if (request != CCISS_PASSTHRU) return syscall(SYS_ioctl, fd, request, argument);
  int error = fcntl(fd, F_GETFD) < 0 ? EBADF : passthru(argument);
  return error == 0 ? 0 : (errno = error, -1);
}
