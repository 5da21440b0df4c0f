process.on('exit', () => process.stderr.write(`${process.resourceUsage().maxRSS}`));
