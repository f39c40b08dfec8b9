class BleakError(Exception):
    pass


class BleakDeviceNotFoundError(BleakError):
    pass
