/* Prints what the kernel's header says about CCISS_PASSTHRU, as JSON with trailing commas. */
#include <linux/cciss_ioctl.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#define AT(name, path) printf("\"" #name "\":%zu,", offsetof(IOCTL_Command_struct, path))
#define WIDTH(name, path) printf("\"" #name "\":%zu,", sizeof command.path)
#define STATUS(name) printf("\"" #name "\":%d,", CMD_##name)
#define FIELDS(EACH) \
  EACH(LUN_info, LUN_info); \
  EACH(CDBLen, Request.CDBLen); \
  EACH(Type, Request.Type); \
  EACH(Timeout, Request.Timeout); \
  EACH(CDB, Request.CDB); \
  EACH(ScsiStatus, error_info.ScsiStatus); \
  EACH(SenseLen, error_info.SenseLen); \
  EACH(CommandStatus, error_info.CommandStatus); \
  EACH(ResidualCnt, error_info.ResidualCnt); \
  EACH(SenseInfo, error_info.SenseInfo); \
  EACH(buf_size, buf_size); \
  EACH(buf, buf)

static int type_byte(int direction) {
  RequestBlock_struct request = {.Type = {.Type = TYPE_CMD, .Attribute = ATTR_SIMPLE, .Direction = direction}};
  return *(unsigned char *)&request.Type;
}

int main(void) {
  IOCTL_Command_struct command;
  printf("{\"offsets\":{");
  FIELDS(AT);
  printf("},\"widths\":{");
  FIELDS(WIDTH);
  printf("},\"statuses\":{");
  STATUS(SUCCESS);
  STATUS(TARGET_STATUS);
  STATUS(DATA_UNDERRUN);
  STATUS(DATA_OVERRUN);
  STATUS(INVALID);
  STATUS(PROTOCOL_ERR);
  STATUS(HARDWARE_ERR);
  STATUS(CONNECTION_LOST);
  STATUS(ABORTED);
  STATUS(ABORT_FAILED);
  STATUS(UNSOLICITED_ABORT);
  STATUS(TIMEOUT);
  STATUS(UNABORTABLE);
  printf("},\"types\":{\"none\":%d,\"read\":%d},", type_byte(XFER_NONE), type_byte(XFER_READ));
  memset(&command, 0xff, sizeof command);
  command.LUN_info.PhysDev.Mode = 0;
  printf("\"withoutMode\":\"");
  for (int index = 0; index < 8; index++) printf("%02x", command.LUN_info.LunAddrBytes[index]);
  printf("\",\"size\":%zu,\"ioctl\":%lu}\n", sizeof command, (unsigned long)CCISS_PASSTHRU);
}
