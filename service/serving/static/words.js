// The page's own words, in English and in Chinese. Each {} takes a value.
const WORDS = {
  other: ["中文", "English"],
  sim: ["Emulated bench", "模拟装置"],
  simulated: ["Simulated", "模拟数据"],
  offline: ["No contact", "连接中断"],
  lost: ["The service does not answer. What is shown may be out of date.", "服务无响应，所示内容可能已过时。"],
  starting: ["Starting", "正在启动"],
  idle: ["Idle", "空闲"],
  scheduled: ["Scheduled", "等待开始"],
  running: ["Running", "测量中"],
  waiting: ["Operator needed", "等待操作员"],
  paused: ["Paused", "已暂停"],
  held: ["Held", "已挂起"],
  stopped: ["Stopped", "故障停止"],
  queued: ["Queued", "排队中"],
  complete: ["Complete", "已完成"],
  interrupted: ["Interrupted", "已中断"],
  failed: ["Failed", "测量失败"],
  hasStopped: ["The queue has stopped", "队列已停止"],
  toAnswer: ["Answer on the bench's computer with", "请在装置的计算机上回答："],
  toResume: ["No job runs until this is given on the bench's computer:", "在装置的计算机上执行以下命令后才会继续："],
  now: ["On the bench", "当前测量"],
  last: ["Last run", "上次测量"],
  nothing: ["Nothing has been measured yet.", "尚无测量记录。"],
  point: ["Step {} of {}", "第 {} 步，共 {} 步"],
  pointsDone: ["{} of {} steps done", "已完成 {} 步，共 {} 步"],
  left: ["about {} left", "约剩 {}"],
  hours: ["{} h {} min", "{} 小时 {} 分"],
  minutes: ["{} min", "{} 分钟"],
  live: ["Latest reading", "最新读数"],
  noReading: ["No reading yet: the rig is warming up or settling.", "尚无读数：正在预热或等待稳定。"],
  findings: ["Findings", "核查结果"],
  findingsSoFar: ["Findings on the points so far", "已测各点的核查结果"],
  notChecked: ["Not checked ({})", "未核查的项目（{}）"],
  verdict: ["Verdict: ", "检定结论："],
  log: ["Faults and events", "故障与事件"],
  queue: ["Queue", "队列"],
  emptyQueue: ["No job is waiting.", "没有排队的任务。"],
  from: ["not before {}", "{} 开始"],
  runs: ["Finished runs", "已结束的测量"],
  noRuns: ["None yet.", "暂无。"],
  readings: ["{} readings", "{} 个读数"],
  certificate: ["Certificate {}", "证书 {}"],
  draft: [" (draft)", "（草稿）"],
  record: ["Record", "原始记录"],
  updated: ["Updated {}", "更新于 {}"],
  "insertion-angles": ["Insertion meter, angles", "插入式流量计（角度）"],
  "insertion-flow": ["Insertion meter, flow", "插入式流量计（流量）"],
  "insertion-field": ["Insertion meter, in the field", "插入式流量计（现场）"],
  "probe-3d": ["Five-hole probe", "三维皮托管"],
  "velocity-meter": ["Velocity flow meter", "速度式流量计"],
  "velocity-area": ["Velocity-area facility", "速度-面积法流量装置"],
  spindle: ["Spindle meter", "纺锤体流量计"],
  "flow-hood": ["Flow hood", "风量罩"],
};

const asked = new URLSearchParams(location.search).get("lang") ?? navigator.language;
export let language = asked.startsWith("zh") ? "zh" : "en";

// The choice goes into the address, so that a reload and a bookmark keep it.
export function switchLanguage() {
  language = language === "zh" ? "en" : "zh";
  history.replaceState(null, "", `?lang=${language}`);
}

export function word(key, ...values) {
  if (!Object.hasOwn(WORDS, key)) return key;
  return WORDS[key][language === "zh" ? 1 : 0].replaceAll("{}", () => values.shift());
}

// Words that the service sends in both languages.
export const said = (text) => text[language] || text.en;
