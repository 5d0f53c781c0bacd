/*! isscodec, MIT licence. LICENSES.txt, beside this file, has the terms of the libraries in it. */
var A=class extends Error{name="IsscodecError";code;constructor(t,e){super(e),this.code=t}};async function W(s,t,e={}){throw new A("unsupported","This build holds no decoder.")}var Ft={mix:1,stems:2};function K({names:s,channels:t,samplerate:e,frames:o,chunkFrames:n},r,a){let i=(1+s.length)*t*n*Float32Array.BYTES_PER_ELEMENT,c=Math.min(6*e/n,67108864/i),l=new Set,d=(p,m)=>{for(let w=Math.floor(p/n);w*n<m;w++){if(l.size>=c)return;l.add(w)}};return d(r,a?.stop??o),a&&d(a.start,a.stop),[...l]}var R=class{refusals=new Map;#t;#e;#s;#o=[];#n=new Set;#r=new Map;constructor(t,e,o){this.#t=t,this.#e=e,this.#s=o}want(t){this.#o=t,this.#a()}async idle(){for(;this.#r.size;)await Promise.all(this.#r.values())}#a(){for(let t of this.#o){if(this.#r.size>=Ft[this.#t])return;this.#n.has(t)||this.#r.has(t)||this.refusals.has(t)||this.#r.set(t,this.#i(t))}}async#i(t){try{let e=await this.#e.piece(this.#t,t);this.#s.postMessage({command:"keep",kind:this.#t,number:t,samples:e},[e.buffer]),this.#n.add(t),this.#l()}catch(e){this.refusals.set(t,e.message)}this.#r.delete(t),this.#a()}#l(){if(this.#n.size<=this.#o.length+2)return;let t=[...this.#n].find(e=>!this.#o.includes(e));this.#n.delete(t),this.#s.postMessage({command:"drop",kind:this.#t,number:t})}};var Ht=.005,It=.1,Ut=.005,N=class s extends EventTarget{playing=!1;starved=!1;position=0;volume=1;tempo=1;semitones=0;marks=null;looping=!1;#t;#e;#s;#o;#n;#r=0;static async open(t,e){if(e.throwIfAborted(),!isSecureContext)throw new Error("The mixer needs a secure page; open this one with https.");if(!globalThis.AudioWorkletNode)throw new Error("This browser has no audio worklets, which the mixer needs.");let{samplerate:o}=t.song,n;try{n=new AudioContext({sampleRate:o,latencyHint:Ht})}catch(r){throw new Error(`This browser cannot play ${o} Hz; try another, or a resampled copy.`,{cause:r})}return e.addEventListener("abort",()=>n.close()),await n.audioWorklet.addModule(new URL("isscodec-worklet.js",import.meta.url)).catch(r=>{throw new Error("The mixer's file isscodec-worklet.js could not be loaded.",{cause:r})}),e.throwIfAborted(),new s(t,n)}constructor(t,e){super(),this.song=t.song,this.#t=t,this.#e=e;let o=new AudioWorkletNode(e,"mixer",{numberOfInputs:0,outputChannelCount:[this.song.channels],processorOptions:this.song});this.#o=new GainNode(e),o.connect(this.#o).connect(e.destination),this.#s=o.port,this.#s.onmessage=({data:n})=>{n.cannotStretch?this.#p():n.spent||this.#h(n)},this.#n=["mix","stems"].map(n=>new R(n,t,this.#s)),this.#c()}async fed(){await Promise.all(this.#n.map(t=>t.idle()))}blend(t){this.#s.postMessage({command:"blend",weights:t})}setVolume(t){this.volume=t,this.#o.gain.setTargetAtTime(t,this.#e.currentTime,Ut)}stretch(t,e){Object.assign(this,{tempo:t,semitones:e}),this.#s.postMessage({command:"stretch",tempo:t,semitones:e}),this.#d("change")}togglePlay(){if(this.playing=!this.playing,this.starved=!1,this.playing){this.#e.resume();for(let t of this.#n)t.refusals.clear()}this.#l()}seek(t){this.position=this.#i(t,this.song.frames-1),this.looping&&=this.position<this.marks.stop,this.#l({seek:this.position})}rewind(){this.seek(this.#a?.start??0)}skip(t){this.seek(this.position+t*this.song.samplerate)}loopBetween(t,e){let o=Math.min(Math.round(It*this.song.samplerate),this.song.frames),n=this.#i(Math.min(t,e),this.song.frames-o),r=this.#i(Math.max(t,e,n+o),this.song.frames);this.marks={start:n,stop:r},this.looping=!0,this.position<n||this.position>=r?this.seek(n):this.#l()}markA(){let t=this.marks?.stop??0;this.loopBetween(this.position,t>this.position?t:this.song.frames)}markB(){let t=this.marks?.start??0;this.loopBetween(t<this.position?t:0,this.position||this.song.frames)}toggleLoop(){this.looping=!this.looping,this.looping?this.loopBetween(this.marks?.start??0,this.marks?.stop??this.song.frames):this.#l()}clearLoop(){this.marks=null,this.looping=!1,this.#l()}get#a(){return this.looping?this.marks:null}#i(t,e){return Math.min(Math.max(Math.round(t),0),e)}#l(t){let{playing:e}=this;this.#s.postMessage({command:"steer",epoch:++this.#r,playing:e,loop:this.#a,...t}),this.#c(),this.#d("change"),this.#d("move")}#c(){let t=K(this.song,this.position,this.#a);for(let e of this.#n)e.want(t)}#h({epoch:t,position:e,playing:o,starved:n,peaks:r}){if(this.#d("levels",r),t!==this.#r)return;let a=o!==this.playing||n!==this.starved;Object.assign(this,{position:e,playing:o,starved:n}),this.#c(),this.#d("move"),a&&this.#d("change"),n&&this.#m()}#m(){let t=K(this.song,this.position,this.#a).slice(0,2),e=this.#n.flatMap(({refusals:o})=>t.map(n=>o.get(n))).find(Boolean);(e||!(this.#t.online||this.#t.remote))&&this.togglePlay(),e&&this.#d("failure",e)}#p(){this.stretch(1,0),this.#d("limitation","Tempo and pitch need WebAssembly, which this browser or this site does not allow.")}#d(t,e){this.dispatchEvent(new CustomEvent(t,{detail:e}))}};var L=Object.freeze({gainDb:0,pan:0,mute:!1,solo:!1}),T=class extends EventTarget{bypassed=!1;selected=0;#t;constructor({names:t,channels:e}){super(),this.#t=e,this.strips=t.map(()=>({...L}))}get atRest(){return this.strips.every(t=>Object.keys(L).every(e=>t[e]===L[e]))}set(t,e){Object.assign(this.strips[t],e),this.selected=t,this.bypass(!1)}toggle(t,e){t<this.strips.length&&this.set(t,{[e]:!this.strips[t][e]})}reset(t){this.set(t,L)}resetAll(){for(let t of this.strips)Object.assign(t,L);this.bypass(!1)}bypass(t){this.bypassed=t,this.dispatchEvent(new Event("change"))}select(t){this.selected=Math.min(Math.max(t,0),this.strips.length-1),this.dispatchEvent(new Event("change"))}gains(){let t=this.#s;return this.#e.map(({gainDb:e,pan:o,mute:n,solo:r})=>{let a=n||t&&!r?0:10**(e/20);return(this.#t===1?[1]:[Math.min(1-o,1),Math.min(1+o,1)]).map(c=>a*c)})}weights(){let t=this.gains().flat(),e=!this.#s&&t.some(Boolean)?1:0;return[...Array(this.#t).fill(e),...t.map(o=>o-e)]}get#e(){return this.bypassed?this.strips.map(()=>L):this.strips}get#s(){return this.#e.some(t=>t.solo)}};function x(s,t,e){s.addEventListener(t,e),e()}function _(s,t){s.textContent!==t&&(s.textContent=t)}function k(s,t){s.setAttribute("aria-pressed",t)}function M(s,t,e,o){let n=r=>(r-s.min)/(s.max-s.min);s.value=t,s.style.setProperty("--from",n(Math.min(t,e))),s.style.setProperty("--to",n(Math.max(t,e))),s.setAttribute("aria-valuetext",o)}function $(s){let t=!1;return()=>{t||(t=!0,requestAnimationFrame(e=>{t=!1,s(e)}))}}var v=class extends Error{},B=class s extends EventTarget{online=!0;absence="The server has stopped. Run isscodec play again, and open the address that it prints.";remote=!1;remarks=[];formats=["wav","flac","mp3","m4a","opus"];#t;static async connect(t){let e=await et(await fetch("/song"));return new s(await e.json(),t)}constructor(t,e){super(),this.song=t,this.#t=e,this.#o()}piece(t,e){return this.#s(`${t}/${e}`,async o=>new Float32Array(await o.arrayBuffer()))}damage(){return this.#s("damage",t=>t.json())}changes(){return this.#s("changes",t=>t.json())}async startExport(t){return(await this.#e("exports",{method:"POST",body:JSON.stringify(t)})).json()}async exportStatus(t){return(await this.#e(`exports/${t}`)).json()}async discardExport(t){await this.#e(`exports/${t}`,{method:"DELETE"})}exportAddress(t){return`${this.song.root}/exports/${t}/file`}async#e(t,e){return et(await fetch(`${this.song.root}/${t}`,e))}async#s(t,e){for(;;){this.#t.throwIfAborted();try{if(this.online)return await e(await this.#e(t))}catch(o){if(await this.#n()&&o instanceof v)throw o}await P(1e3)}}async#o(){for(;!this.#t.aborted;)await P(1e3),await this.#n()}async#n(){let t=await this.#e("alive").then(()=>!0,()=>!1);return t!==this.online&&(this.online=t,this.dispatchEvent(new Event("change"))),t}};async function et(s){if(!s.ok)throw new v(await s.text());return s}function P(s){return new Promise(t=>setTimeout(t,s))}function E(s,t=1){let e=Number(s.toFixed(t)),[o,n]=[Math.floor(e/3600),Math.floor(e/60)%60],r=(e%60).toFixed(t).replace(/^\d\b/,"0$&");return o?`${o}:${String(n).padStart(2,"0")}:${r}`:`${n}:${r}`}function S(s,t,e){return`${E(s/e)} to ${E(t/e)}`}function V(s){return s===-1/0?"−∞ dB":`${s>0?"+":""}${s.toFixed(1).replace("-","−")} dB`}function G(s){let t=Math.round(100*Math.abs(s));return t===0?{short:"C",long:"centre"}:s<0?{short:`L${t}`,long:`${t}% left`}:{short:`R${t}`,long:`${t}% right`}}var Y=3;function f(s,t,e,o){let{byId:n,fromTemplate:r,shown:a}=s;if(a.get(t)?.textContent.trim()===o)return;C(s,t);let i=r("notice");i.classList.add(e),i.role=e==="error"?"alert":"status",i.querySelector("p").textContent=o,i.querySelector("button").onclick=()=>i.remove(),a.set(t,i),n("notices").append(i)}function C({shown:s},t){s.get(t)?.remove(),s.delete(t)}function ot(s,t,e){t.addEventListener("change",()=>{t.online?C(s,"server"):f(s,"server","error",t.absence)}),e.addEventListener("failure",({detail:o})=>f(s,"failure","error",o)),e.addEventListener("limitation",({detail:o})=>f(s,"limitation","warning",o)),e.addEventListener("change",()=>e.playing&&C(s,"failure"))}function st(s,t,{samplerate:e}){if(!t.length)return;let o=t.slice(0,Y).map(([r,a])=>`from ${S(r,a,e)}`);t.length>Y&&o.push(`at ${t.length-Y} more places`);let n=new Intl.ListFormat("en-GB").format(o);f(s,"damage","warning",`The side information is damaged ${n}. There the stems share the mix equally.`)}var jt=150;function nt(s,t,e,o){let{byId:n}=s,{frames:r,samplerate:a}=t.song,i=n("export-dialog"),c=i.querySelector("form");for(let l of c.elements.format)l.parentElement.hidden=!t.formats.includes(l.value);n("export").onclick=()=>{let{marks:l,looping:d}=e;n("export-loop").disabled=!l,n("export-loop-times").textContent=l?S(l.start,l.stop,a):"none is set",c.elements.extent.value=d?"loop":"song",n("export-practice").hidden=e.tempo===1&&e.semitones===0,i.showModal()},c.onsubmit=async l=>{l.preventDefault();let{format:d,extent:p}=c.elements,{start:m,stop:w}=p.value==="loop"?e.marks:{start:0,stop:r},u=new AbortController;i.onclose=()=>u.abort(),C(s,"export"),X(s,0);try{await zt(s,t,{format:d.value,start:m,stop:w,strips:o.strips},u.signal)}catch(h){let g=h instanceof v?h.message:"The server does not answer.";f(s,"export","error",`Nothing was exported. ${g}`)}X(s,null),u.signal.aborted||i.close()}}async function zt(s,t,e,o){let n=await t.startExport(e);for(;!o.aborted;){let{done:r,progress:a,name:i,notices:c}=await t.exportStatus(n);if(r&&!o.aborted){Object.assign(document.createElement("a"),{href:t.exportAddress(n),download:i}).click(),f(s,"export",c.length?"warning":"done",[`Exported ${i}.`,...c].join(" "));return}X(s,a),await P(jt)}await t.discardExport(n)}function X({byId:s},t){Object.assign(s("export-progress"),{hidden:t===null,value:t??0}),s("export-start").disabled=t!==null}var rt=3;function at(s,t,{frames:e,samplerate:o}){let n=({start:a,stop:i})=>`from ${S(a,i,o)}`,r=a=>{let i=Object.assign(document.createElement("span"),{title:`Changed ${n(a)}`});return i.style.left=`${100*a.start/e}%`,i.style.width=`${100*(a.stop-a.start)/e}%`,i};for(let a of s.byId("desk").querySelectorAll(".changes"))a.replaceChildren(...t.map(r));for(let a of new Set(t.map(({description:i})=>i))){let i=t.filter(({description:d})=>d===a).map(n),c=i.splice(rt).length;c&&i.push(`at ${c} more ${c===1?"place":"places"}`);let l=new Intl.ListFormat("en-GB").format(i);f(s,a,"warning",`${l.replace("f","F")}: ${a}`)}}function it(s,t){t.length&&f(s,"remarks","warning",t.slice(0,rt).join(" "))}function lt(s,{title:t,artist:e,names:o,samplerate:n,channels:r,profile:a,kbps:i,method:c}){let{byId:l}=s;s.showTitle(t),l("artist").textContent=e;let d=o.length===1?"1 stem":`${o.length} stems`;l("layout").textContent=`${d} · ${n/1e3} kHz ${r===1?"mono":"stereo"}`,l("source").classList.toggle("blind",c!==null),l("source-kind").textContent=c?`Blind method: ${c}`:`${a} profile`,l("source-detail").textContent=c?"rough stems":`${i.toFixed(1)} kbps`,l("source").title=c?"This song has no side information, so its stems are guessed from the mix.":"The bitrate of the side information, for all stems together."}var dt="off";function pt(s,t,e){let o=()=>{let n=new URLSearchParams(location.hash.slice(1));n.get("iss")===ct(s.root.host)&&Wt(n,s,t,e)};addEventListener("hashchange",o,{signal:s.signal}),o(),s.byId("link").onclick=async()=>{let n=new URL(location.href);n.hash=qt(ct(s.root.host),t,e).toString().replaceAll("%3A",":");try{await navigator.clipboard.writeText(n.href),f(s,"link","done",`Copied ${n}`)}catch{f(s,"link","done",`Copy this link: ${n}`)}}}function ct(s){let t=[...s.getRootNode().querySelectorAll(s.localName)];return s.id||String(t.indexOf(s)+1)}function qt(s,t,e){let{names:o,samplerate:n}=t.song,r=new URLSearchParams({iss:s});for(let[i,c]of o.entries()){let{gainDb:l,pan:d,mute:p,solo:m}=e.strips[i];p&&r.append("mute",c),m&&r.append("solo",c),l&&r.append("gain",`${c}:${l===-1/0?dt:l}`),d&&r.append("pan",`${c}:${d}`)}let a=t.marks;if(t.looping&&a){let i=c=>Number((c/n).toFixed(3));r.set("loop",`${i(a.start)}-${i(a.stop)}`)}return t.tempo!==1&&r.set("tempo",String(Math.round(100*t.tempo))),t.semitones&&r.set("pitch",String(t.semitones)),r}function Wt(s,t,e,o){let{names:n,samplerate:r,channels:a,frames:i}=e.song,c=[],l=(u,h)=>{let{min:g,max:b,step:y}=t.root.querySelector(u),Dt=Math.round(Number(h||Number.NaN)/Number(y))*Number(y);return Number(Math.min(Math.max(Dt,Number(g)),Number(b)).toFixed(2))},d=(u,h,g)=>{let b=n.includes(u)&&!Number.isNaN(g);return b&&o.set(n.indexOf(u),{[h]:g}),b},p=(u,h)=>{let g=!Number.isNaN(u+h);return g&&e.stretch(u,h),g},m=u=>{let[h=Number.NaN,g=Number.NaN]=u.split("-").map(y=>Number(y)*r),b=h<g&&h<i;return b&&e.loopBetween(h,g),b&&e.rewind(),b},w=(u,h)=>{let g=h.lastIndexOf(":"),[b,y]=[h.slice(0,g),h.slice(g+1)];switch(u){case"mute":case"solo":return d(h,u,!0);case"gain":return d(b,"gainDb",y===dt?-1/0:l(".fader",y));case"pan":return a>1&&d(b,"pan",l(".pan",y));case"tempo":return p(l("#tempo",h)/100,e.semitones);case"pitch":return p(e.tempo,l("#pitch",h));case"loop":return m(h);default:return!0}};o.resetAll(),e.clearLoop(),e.stretch(1,0);for(let[u,h]of s)w(u,h)||c.push(`${u}=${h}`);c.length&&f(t,"link","warning",`Part of the link does not fit this song: ${c.join(", ")}.`)}function ht({byId:s},t){s("remix").onclick=()=>t.bypass(!1),s("original").onclick=()=>t.bypass(!0),s("reset").onclick=()=>t.resetAll(),x(t,"change",()=>{k(s("remix"),!t.bypassed),k(s("original"),t.bypassed),s("reset").setAttribute("aria-disabled",t.atRest),s("desk").classList.toggle("bypassed",t.bypassed)})}var mt=54,Kt=.04,Vt=1500,Gt=40;function ut({root:s},t,e){let{channels:o}=t.song,r=[...s.querySelectorAll(".meter")].flatMap(l=>Array.from({length:o},()=>new J(l))),a;x(e,"change",()=>a=e.gains().flat());let i,c=$(l=>{for(let d of r)d.paint(l);clearTimeout(i),r.some(d=>d.isLit(l))&&(i=setTimeout(c,Gt))});t.addEventListener("levels",({detail:l})=>{let d=performance.now();r.forEach((p,m)=>p.push(l[m]*(a[m-o]??t.volume),d)),c()})}var J=class{#t=document.createElement("span");#e=this.#t.appendChild(document.createElement("span"));#s=-1/0;#o=0;#n=-1/0;constructor(t){t.append(this.#t)}push(t,e){let o=20*Math.log10(t);o>0&&(this.#n=e),!(o<this.#r(e))&&(this.#s=o,this.#o=e)}isLit(t){return this.#r(t)>-mt||this.#a(t)}paint(t){this.#e.style.scale=`1 ${Math.min(Math.max(-this.#r(t)/mt,0),1)}`,this.#t.classList.toggle("overloaded",this.#a(t))}#r(t){return this.#s-Kt*(t-this.#o)}#a(t){return t-this.#n<Vt}};function ft({byId:s},t){let e=(r,a,i)=>{let[c,l]=[s(r),s(`${r}-value`)];return c.oninput=()=>i(c.valueAsNumber),c.ondblclick=l.onclick=()=>i(a),(d,p,m)=>{M(c,d,a,m),_(l,p),l.classList.toggle("moved",d!==a)}},o=e("tempo",100,r=>t.stretch(r/100,t.semitones)),n=e("pitch",0,r=>t.stretch(t.tempo,r));x(t,"change",()=>{let{tempo:r,semitones:a}=t,i=Math.round(100*r),c=a>0?`+${a}`:String(a).replace("-","−");o(i,`${i}%`,`${i}%`),n(a,`${c} st`,`${c} ${Math.abs(a)===1?"semitone":"semitones"}`)})}var Yt=["ArrowLeft","ArrowRight","ArrowUp","ArrowDown","Home"];function gt(s,t,e){let{root:o,byId:n}=s,r=(l,{shiftKey:d})=>t.skip(l*(d?1:5)),a=l=>{e.select(e.selected+l),o.querySelector(".selected").scrollIntoView({block:"nearest"})},i=new Map([[" ",()=>t.togglePlay()],["k",()=>t.togglePlay()],["home",()=>t.rewind()],["arrowleft",l=>r(-1,l)],["arrowright",l=>r(1,l)],["a",()=>t.markA()],["b",()=>t.markB()],["l",()=>t.toggleLoop()],["x",()=>t.clearLoop()],["arrowup",()=>a(-1)],["arrowdown",()=>a(1)],["m",()=>e.toggle(e.selected,"mute")],["s",()=>e.toggle(e.selected,"solo")],["r",()=>e.reset(e.selected)],["o",()=>e.bypass(!e.bypassed)],["e",()=>n("export").click()],["?",()=>n("help").click()]]),c=({code:l,key:d,shiftKey:p})=>{let m=/^(?:Digit|Numpad)([1-9])$/.exec(l)?.[1],w=m&&(()=>e.toggle(m-1,p?"solo":"mute"));return i.get(d.toLowerCase())??w};s.onKey(l=>{let d=c(l);!d||Xt(o,l.composedPath()[0],l)||(l.preventDefault(),(!l.repeat||l.key.startsWith("Arrow"))&&d(l))}),n("frame").addEventListener("mousedown",l=>{!l.target.closest("button")||l.target.closest("dialog")||(l.preventDefault(),n("frame").focus({preventScroll:!0}))}),n("help").onclick=()=>n("help-dialog").showModal();for(let l of o.querySelectorAll("dialog .close"))l.onclick=()=>l.closest("dialog").close()}function Xt(s,t,{key:e,ctrlKey:o,metaKey:n,altKey:r}){return o||n||r||s.querySelector("dialog[open]")?!0:t.matches("button")?e===" ":t.matches("input")&&Yt.includes(e)}var Jt=7,Qt=40,Zt=137.5;function bt(s,t,e){let{byId:o}=s,n=t.names.map((r,a)=>new Q(s,r,a,t.channels,e));o("desk").classList.toggle("dense",n.length>Jt),o("desk").append(...n.map(r=>r.element)),x(e,"change",()=>{let r=e.gains();n.forEach((a,i)=>a.show(e.strips[i],r[i],i===e.selected))})}var Q=class{#t;#e;constructor(t,e,o,n,r){let a=this.element=t.fromTemplate("strip");this.#t=this.#o("fader"),this.#e=this.#o("pan"),a.ariaLabel=this.#o("name").title=e,this.#o("name").append(t.pageText(e)),a.style.setProperty("--hue",Qt+o*Zt),a.onpointerdown=()=>r.select(o),a.addEventListener("focusin",()=>r.select(o)),this.#o("number").textContent=o+1;for(let i of a.querySelectorAll("button, input"))i.ariaLabel+=` ${e}`;for(let i of["mute","solo"])this.#o(i).onclick=()=>r.toggle(o,i);this.#t.oninput=()=>r.set(o,{gainDb:this.#s}),this.#t.ondblclick=()=>r.set(o,{gainDb:0}),this.#e.oninput=()=>r.set(o,{pan:this.#e.valueAsNumber}),this.#e.ondblclick=()=>r.set(o,{pan:0}),n===1&&Object.assign(this.#e,{disabled:!0,title:"A mono song cannot be panned"})}show({gainDb:t,pan:e,mute:o,solo:n},r,a){let i=Number(this.#t.min);M(this.#t,Math.max(t,i),i,V(t)),M(this.#e,e,0,G(e).long),this.#o("fader-value").textContent=V(t),this.#o("pan-value").textContent=G(e).short,k(this.#o("mute"),o),k(this.#o("solo"),n),this.element.classList.toggle("unheard",!r.some(Boolean)),this.element.classList.toggle("selected",a)}get#s(){return this.#t.value===this.#t.min?-1/0:this.#t.valueAsNumber}#o(t){return this.element.querySelector(`.${t}`)}};var te=[.1,.2,.5,1,2,5,10,15,30,60,120,300,600,900,1800,3600,7200,14400,43200],ee=64;function xt(s,t){new ResizeObserver(()=>{let e=t*ee/s.clientWidth,o=te.find(a=>a>=e)??t,n=Math.ceil((t-e/2)/o),r=Array.from({length:n},(a,i)=>{let c=document.createElement("span");return c.textContent=E(i*o,o<1?1:0),c.style.left=`${100*i*o/t}%`,c});s.replaceChildren(...r)}).observe(s)}var oe=5,se=8,ne=2.5,vt=({pointerType:s},t)=>t*(s==="touch"?ne:1),D=class{#t;#e;#s=0;#o;#n;constructor({root:t,byId:e,fromTemplate:o},n){this.#t=[...t.querySelectorAll(".lane")],this.#e=e("position"),this.#o=n,this.#n=n.song;for(let i of this.#t)i.append(o("overlay")),this.#i(i);let r=this.#n.frames/this.#n.samplerate;xt(e("ruler"),r),e("position").ariaValueMax=Math.floor(r);let a=$(()=>this.#r());n.addEventListener("move",a),new ResizeObserver(([{contentRect:i}])=>{this.#s=i.width,a()}).observe(e("position")),x(n,"change",()=>this.#a(n.marks,n.looping))}markDamage(t){for(let e of this.#p("damage")){let o=t.map(([n,r])=>{let a=document.createElement("span");return a.title=`Damaged from ${S(n,r,this.#n.samplerate)}`,this.#h(a,{start:n,stop:r}),a});e.replaceChildren(...o)}}#r(){let{position:t}=this.#o,e=Math.round(t/this.#n.frames*this.#s*devicePixelRatio);for(let n of this.#p("playhead"))n.style.translate=`${e/devicePixelRatio}px`;let o=Math.floor(t/this.#n.samplerate);Object.assign(this.#e,{ariaValueNow:o,ariaValueText:E(o,0)})}#a(t,e){for(let o of this.#p("region"))o.hidden=!t,o.classList.toggle("on",e),t&&this.#h(o,t)}#i(t){let e=null;t.onpointerdown=o=>{o.button===0&&(t.setPointerCapture(o.pointerId),e={x:o.clientX,anchor:this.#l(t,o)??this.#c(t,o),dragged:!1})},t.onpointermove=o=>{if(t.classList.toggle("gripping",this.#l(t,o)!==void 0),!e)return;e.dragged||=Math.abs(o.clientX-e.x)>=vt(o,oe);let[n,r]=[e.anchor,this.#c(t,o)].sort((a,i)=>a-i);e.dragged&&this.#a({start:n,stop:r},!0)},t.onpointerup=o=>{e?.dragged?this.#o.loopBetween(e.anchor,this.#c(t,o)):e&&this.#o.seek(this.#c(t,o))},t.onlostpointercapture=()=>{e=null,this.#a(this.#o.marks,this.#o.looping)}}#l(t,e){let{marks:o}=this.#o,n=vt(e,se)/t.clientWidth*this.#n.frames,r=a=>Math.abs(a-this.#c(t,e))<=n;if(o&&r(o.stop))return o.start;if(o&&r(o.start))return o.stop}#c(t,{clientX:e}){let{left:o,width:n}=t.getBoundingClientRect();return Math.min(Math.max((e-o)/n,0),1)*this.#n.frames}#h(t,{start:e,stop:o}){Object.assign(t.style,{left:this.#m(e),width:this.#m(o-e)})}#m(t){return`${100*t/this.#n.frames}%`}#p(t){return this.#t.map(e=>e.querySelector(`.${t}`))}};function wt({byId:s},t){let{frames:e,samplerate:o}=t.song,n=a=>E(a/o);s("play").onclick=()=>t.togglePlay(),s("rewind").onclick=()=>t.rewind(),s("loop").onclick=()=>t.toggleLoop(),s("mark-a").onclick=()=>t.markA(),s("mark-b").onclick=()=>t.markB(),s("clear-loop").onclick=()=>t.clearLoop(),x(t,"change",()=>{let{playing:a,starved:i,looping:c,marks:l}=t;s("play").ariaLabel=a?"Pause":"Play",s("play").classList.toggle("playing",a),s("play").classList.toggle("starved",i),k(s("loop"),c),s("time-a").textContent=l?n(l.start):"–:––",s("time-b").textContent=l?n(l.stop):"–:––",s("clear-loop").setAttribute("aria-disabled",!l)}),s("duration").textContent=n(e),x(t,"move",()=>_(s("time"),n(t.position)));let r=s("volume");x(r,"input",()=>{M(r,r.valueAsNumber,0,`${Math.round(100*r.valueAsNumber)}%`),t.setVolume(r.valueAsNumber**2)})}function yt({root:s},t){let e=[...s.querySelectorAll(".lane canvas")],o=()=>e.forEach((a,i)=>re(a,t.tracks[i])),n=new ResizeObserver(o);for(let a of e)n.observe(a);let r=null;t.addEventListener("change",()=>{r??=setTimeout(()=>{r=null,o()},300)})}function re(s,{peaks:t,rms:e}){let o=p=>Math.ceil(p*devicePixelRatio),[n,r]=[s.clientWidth,s.clientHeight].map(o),[a,i]=[3,2].map(o);(s.width!==n||s.height!==r)&&Object.assign(s,{width:n,height:r});let c=r/t.reduce((p,m)=>m>p?m:p,.03),l=s.getContext("2d");l.clearRect(0,0,n,r),l.fillStyle=getComputedStyle(s).color;let d=(p,m,w)=>{l.globalAlpha=w;for(let u=0;u<n;u+=a){let h=Math.floor(u/n*p.length),g=Math.max(Math.floor((u+a)/n*p.length),h+1),b=Math.max(m(p.subarray(h,g))*c,1);b&&l.fillRect(u,(r-b)/2,i,b)}};d(t,p=>Math.max(...p),.55),d(e,p=>Math.hypot(...p)/Math.sqrt(p.length),1)}async function Z(s,t,e,o){let{byId:n}=s,r=new T(t);lt(s,t),bt(s,t,r),ht(s,r),yt(s,e),s.show("outline");let a=await o,i=await N.open(a,s.signal);x(r,"change",()=>i.blend(r.weights()));let c=new D(s,i);wt(s,i),ft(s,i),ut(s,i,r),nt(s,a,i,r),gt(s,i,r),ot(s,a,i),pt(s,i,r),s.show("mixer"),n("play").disabled=!1;let l=async()=>{let m=await a.damage();c.markDamage(m),st(s,m,t)},d=async()=>{it(s,a.remarks),await l(),at(s,await a.changes(),a.song)};a.addEventListener("findings",d),await i.fed();let p=d().catch(m=>f(s,"findings","warning",m.message));a.remote&&(n("desk").ariaBusy="false",await new Promise(m=>x(i,"change",()=>i.playing&&m()))),await e.fill(a,i),await p,await l(),n("desk").ariaBusy="false"}var ae=2,O=class extends EventTarget{#t;#e;constructor(t){super(),this.#t=t;let e=Math.ceil(t.frames/t.columnFrames),o=()=>new Float32Array(e).fill(NaN);this.tracks=Array.from({length:1+t.names.length},()=>({peaks:o(),rms:o()})),this.#e=[...Array(Math.ceil(e/t.sectionColumns)).keys()]}take(t){this.#e=[],this.#s(0,t)}async fill(t,e){let o=this.#t.sectionColumns*this.#t.columnFrames;for(;this.#e.length;){await e.fed();let n=this.#e.findIndex(a=>(a+1)*o>e.position),[r]=this.#e.splice(Math.max(n,0),1);try{this.#s(r,await t.piece("waveforms",r))}catch(a){if(!(a instanceof v))throw a}}}#s(t,e){let o=t*this.#t.sectionColumns,n=e.length/this.tracks.length/ae,r=0;for(let{peaks:a,rms:i}of this.tracks)for(let c=o;c<o+n;c++)a[c]=e[r++],i[c]=e[r++];this.dispatchEvent(new Event("change"))}};async function kt(s,t){try{let{version:e,cover:o,waveforms:n,fullScale:r,...a}=await(await fetch(s,{signal:t})).json(),i=Math.ceil(a.frames/a.columnFrames),c=Float32Array.from(atob(n),l=>r*(l.charCodeAt(0)/255)**2);return e!==1||c.length!==2*i*(1+a.names.length)?void 0:{song:{...a,method:null,sectionColumns:i},cover:o?new URL(o,s):void 0,waveforms:c}}catch{return}}function Et({song:s},t){let e=({names:o,samplerate:n,channels:r})=>JSON.stringify([o,n,r]);return e(s)===e(t)&&Math.abs(s.frames-t.frames)<.5*t.samplerate}var F=class{chunkFrames;columnFrames;sectionColumns;#t;constructor(t){let{names:e,channels:o,samplerate:n,frames:r}=t;this.#t=t,this.chunkFrames=Math.round(Math.min(.5*n,1048576/(e.length*o))),this.columnFrames=Math.ceil(r/2048),this.sectionColumns=Math.ceil(4*n/this.columnFrames)}async read(t,e){let o=t==="waveforms"?this.sectionColumns*this.columnFrames:this.chunkFrames,[n,r]=[e*o,Math.min((e+1)*o,this.#t.frames)];return t==="waveforms"?this.#s(n,r):le(t==="mix"?[await this.#t.mix(n,r)]:await this.#e(n,r))}async tracks(t,e){return[await this.#t.mix(t,e),...await this.#e(t,e)]}async#e(t,e){let o=await this.#t.stems(t,e);return this.#t.names.map(n=>o[n])}async#s(t,e){let{columnFrames:o,chunkFrames:n}=this,r=Math.ceil((e-t)/o),a=new Float32Array((1+this.#t.names.length)*r*2);for(let i=t;i<e;i+=n){let c=Math.min(i+n,e),l=await this.tracks(i,c);for(let d=Math.floor((i-t)/o);t+d*o<c;d++){let p=t+d*o,m=Math.min(o,e-p);l.forEach((w,u)=>{let h=2*(u*r+d);for(let g of w){let[b,y]=ie(g.subarray(Math.max(p-i,0),p+m-i));a[h]=Math.max(a[h],b),a[h+1]+=y/(m*w.length)}})}}return a.map(Math.sqrt)}};function ie(s){let[t,e]=[0,0];for(let o=0;o<s.length;o++){let n=s[o]*s[o];n>t&&(t=n),e+=n}return[t,e]}function le(s){let[t,e]=[s[0].length,s[0][0].length],o=new Float32Array(s.length*e*t);return s.forEach((n,r)=>{n.forEach((a,i)=>{let c=r*e*t+i;for(let l=0;l<e;l++)o[c+l*t]=a[l]})}),o}var tt=Float32Array.BYTES_PER_ELEMENT,St=58,ce=2**32-1,de=3,H=class{address="";#t;#e=0;#s=!1;#o;constructor(t,e,o,n){this.#t=n,this.#n(t,e,o).catch(r=>{this.#o=r instanceof v?r:new v("The browser has no room for the file.")})}status(){if(this.#o)throw this.#o;return{done:!!this.address,progress:this.#e,name:this.#t,notices:[]}}discard(){this.#s=!0,URL.revokeObjectURL(this.address)}async#n(t,{start:e,stop:o,strips:n},r){if(St+(o-e)*t.channels*tt>ce)throw new v("A WAV file holds at most 4 GiB; export a loop that is shorter.");let a=Object.assign(new T(t),{strips:n}).weights(),i=[new Blob([he(t,o-e)])];for(let l=e;l<o;l+=t.chunkFrames){let d=await r(l,Math.min(l+t.chunkFrames,o));if(this.#s)return;i.push(new Blob([pe(d,a)])),this.#e=(l-e)/(o-e)}let c=new Blob(i,{type:"audio/wav"});await c.slice(-1).arrayBuffer(),this.address=URL.createObjectURL(c)}};function pe(s,t){let[e,o]=[s[0].length,s[0][0].length],n=new Float32Array(o*e);return s.flat().forEach((r,a)=>{let[i,c]=[t[a],a%e];for(let l=0;i&&l<o;l++)n[l*e+c]+=i*r[l]}),n}function he({channels:s,samplerate:t},e){let o=l=>[...new TextEncoder().encode(l)],n=l=>[l&255,l>>>8&255],r=l=>[...n(l),...n(l>>>16)],a=(l,...d)=>[...o(l),...r(d.flat().length),...d.flat()],i=s*tt,c=[...r(t),...r(t*i)];return Uint8Array.from([...o("RIFF"),...r(St-8+e*i),...o("WAVE"),...a("fmt ",n(de),n(s),c,n(i),n(8*tt),n(0)),...a("fact",r(e)),...o("data"),...r(e*i)])}var me=1e3,ue="The audio differs from the mix that was encoded, as if edited; the stems are only rough there.";function I(s){let t=s instanceof File?s.name:s.pathname.replace(/.*\//,"");try{s instanceof URL&&(t=decodeURIComponent(t))}catch{}return t.replace(/(.)\.[^.]*$/,"$1")}var U=class s extends EventTarget{song;online=!0;absence="The connection is lost. The song will go on when it is back.";remote;formats=["wav"];#t;#e;#s;#o;#n=0;#r=0;static async open(t,e,o){let n=await W(t,e,{conceal:!0,signal:o});return o.aborted&&n.close(),o.addEventListener("abort",()=>n.close()),new s(n,t)}constructor(t,e){super();let{names:o,samplerate:n,channels:r,frames:a,profile:i,kbps:c}=t;this.#t=t,this.#e=new F(t),this.#s=`${I(e)} remix.wav`,this.remote=e instanceof URL;let l={title:I(e),artist:"",profile:i,kbps:c,method:null};this.song={...l,names:o,samplerate:n,channels:r,frames:a,...this.#e},t.addEventListener("notice",()=>this.dispatchEvent(new Event("findings")))}get remarks(){return this.#t.notices.filter(({kind:e})=>e!=="damaged"&&e!=="changed").map(({message:e})=>e)}tags(){return this.#t.tags().catch(()=>({}))}piece(t,e){return this.#a(()=>this.#e.read(t,e))}async damage(){return this.#t.damaged}async changes(){return this.#t.changed.map(([t,e])=>({start:t,stop:e,description:ue}))}async startExport(t){let e=(o,n)=>this.#a(()=>this.#e.tracks(o,n));return this.#o?.discard(),this.#o=new H(this.song,t,e,this.#s),++this.#n}async exportStatus(){if(!this.#o)throw new v("That export is gone; export again.");return this.#o.status()}async discardExport(t){t===this.#n&&this.#o?.discard()}exportAddress(){return this.#o?.address??""}async#a(t){let e=!1;try{for(;;){try{return await t()}catch(o){if(!(o instanceof A)||o.code==="closed")throw o;if(o.code!=="network")throw new v(o.message)}e||this.#i(1),e=!0,await P(me)}}finally{e&&this.#i(-1)}}#i(t){this.#r+=t,this.online=this.#r===0,this.dispatchEvent(new Event("change"))}};function At({byId:s},t){let[e,o]=[s("frame"),s("files")],n=r=>r?.length&&t([...r]);s("choose").onclick=s("open").onclick=()=>o.click(),o.onchange=()=>n(o.files),e.ondragover=r=>{r.dataTransfer?.types.includes("Files")&&(r.preventDefault(),e.classList.add("dropping"))},e.ondragleave=()=>e.classList.remove("dropping"),e.ondrop=r=>{r.preventDefault(),e.classList.remove("dropping"),n(r.dataTransfer?.files)}}var Mt=`<!-- What the shadow root of a player holds. -->
<div id="frame" tabindex="-1">
  <header>
    <img id="cover" alt="" hidden />
    <svg id="logo" viewBox="0 0 32 32" role="img" aria-label="isscodec">
      <path d="M7.6 13v6" stroke="#ff9770" />
      <path d="M13.2 7.5v17" stroke="#2ed5b8" />
      <path d="M18.8 10.5v11" stroke="#d99ff2" />
      <path d="M24.4 14v4" stroke="#dbb847" />
    </svg>
    <div class="song">
      <h1 id="title"></h1>
      <p><bdi id="artist"></bdi><span id="layout"></span></p>
    </div>
    <p id="source"><strong id="source-kind"></strong> <span id="source-detail"></span></p>
    <button id="help" class="icon" aria-label="Keyboard shortcuts" title="Keyboard shortcuts (?)">
      <svg viewBox="0 0 24 24">
        <rect x="2.5" y="6" width="19" height="12" rx="2.5" />
        <path d="M7 10h0m3.3 0h0m3.4 0h0M17 10h0M8 14.2h8" />
      </svg>
    </button>
    <button id="open" aria-label="Open another song" title="Open another song" hidden>
      <svg viewBox="0 0 24 24"><path d="M3.5 18.5v-13h6l2 2.5h9v10.5z" /></svg>
      <span>Open</span>
    </button>
    <button id="link" aria-label="Copy a link" title="Copy a link with the faders, the loop, the tempo and the pitch">
      <svg viewBox="0 0 24 24"><path d="M10 7.5H8a4.5 4.5 0 0 0 0 9h2m4-9h2a4.5 4.5 0 0 1 0 9h-2M8.5 12h7" /></svg>
      <span>Link</span>
    </button>
    <button id="export" class="primary" aria-label="Export" title="Export the remix (E)">
      <svg viewBox="0 0 24 24"><path d="M12 4v11m-4.5-4.5L12 15l4.5-4.5M5 19.5h14" /></svg>
      <span>Export</span>
    </button>
  </header>

  <div id="notices"></div>

  <p id="waiting" class="stage">Opening the song…</p>

  <div id="welcome" class="stage">
    <h2>Drop a song here</h2>
    <p>A FLAC, WAV, MP3, M4A or Opus file with stems inside, or one together with its .iss file.</p>
    <button id="choose" class="primary">Choose files</button>
    <p>It is played by your browser, and never leaves this computer.</p>
    <input id="files" type="file" multiple hidden />
  </div>

  <div id="plain" class="stage">
    <figure hidden>
      <figcaption>The plain mix, without its stems</figcaption>
      <audio controls preload="metadata"></audio>
    </figure>
    <button id="retry">Try again</button>
  </div>

  <footer role="group" aria-label="Transport">
    <div class="cluster">
      <button id="rewind" class="icon" aria-label="Rewind" title="Back to the start, or to A (Home)">
        <svg viewBox="0 0 24 24">
          <path d="M6 6v12" />
          <path class="solid" d="M18 6.5v11L9.5 12z" />
        </svg>
      </button>
      <button id="play" aria-label="Play" title="Play or pause (Space)" disabled>
        <svg viewBox="0 0 24 24">
          <path class="solid to-play" d="M8.5 6v12l10-6z" />
          <path class="solid to-pause" d="M7.5 6.5h2v11h-2zm7 0h2v11h-2z" />
        </svg>
      </button>
      <p class="clock"><span id="time">0:00.0</span> <span id="duration"></span></p>
    </div>
    <div class="cluster looping" role="group" aria-label="A–B loop">
      <button id="loop" aria-pressed="false" title="Loop (L). Drag across a waveform to choose a passage.">
        <svg viewBox="0 0 24 24">
          <path d="M4 12v-1a4 4 0 0 1 4-4h11m-3-3 3 3-3 3M20 12v1a4 4 0 0 1-4 4H5m3 3-3-3 3-3" />
        </svg>
        Loop
      </button>
      <button id="mark-a" aria-label="Set A" aria-describedby="time-a" title="Start the loop here (A)">
        <b>A</b><span id="time-a"></span>
      </button>
      <button id="mark-b" aria-label="Set B" aria-describedby="time-b" title="End the loop here (B)">
        <b>B</b><span id="time-b"></span>
      </button>
      <button id="clear-loop" class="icon" aria-label="Clear the loop" title="Clear the loop (X)">
        <svg viewBox="0 0 24 24"><path d="m7 7 10 10M17 7 7 17" /></svg>
      </button>
    </div>
    <div class="practice" role="group" aria-label="Practice">
      <label for="tempo">Tempo</label>
      <input id="tempo" type="range" min="50" max="150" step="1" value="100" title="The pitch is kept" />
      <button id="tempo-value" class="quiet" aria-label="Reset the tempo" title="Back to 100%">100%</button>
      <label for="pitch">Pitch</label>
      <input id="pitch" type="range" min="-12" max="12" step="1" value="0" title="In semitones; the tempo is kept" />
      <button id="pitch-value" class="quiet" aria-label="Reset the pitch" title="Back to the song's key">0 st</button>
    </div>
    <label class="cluster listening" title="Listening volume; an export ignores it">
      <svg viewBox="0 0 24 24">
        <path d="M4 9.5h3l4.5-4v13l-4.5-4H4zM15 9a4.2 4.2 0 0 1 0 6m2.8-8.8a8.2 8.2 0 0 1 0 11.6" />
      </svg>
      <input id="volume" type="range" min="0" max="1" step="0.01" value="1" aria-label="Volume" autocomplete="off" />
    </label>
  </footer>

  <div id="desk" aria-busy="true">
    <section class="row master" aria-label="The mix">
      <div class="controls">
        <div class="switch" role="group" aria-label="Listen to">
          <button id="remix" title="Hear your changes (O)">Remix</button>
          <button id="original" title="Hear the original mix (O)">Original</button>
        </div>
        <button id="reset" class="quiet" title="Put every strip back at rest">Reset</button>
      </div>
      <div class="meter" role="img" aria-label="Output level"></div>
      <div id="position" class="lane" role="slider" tabindex="0" aria-label="Position" aria-valuemin="0">
        <div id="ruler"></div>
        <canvas></canvas>
      </div>
    </section>
  </div>

  <dialog id="export-dialog" aria-labelledby="export-heading">
    <form>
      <h2 id="export-heading">Export the remix</h2>
      <fieldset class="formats">
        <legend>Format</legend>
        <label><input type="radio" name="format" value="wav" checked />WAV <small>32-bit float</small></label>
        <label><input type="radio" name="format" value="flac" />FLAC <small>24-bit</small></label>
        <label><input type="radio" name="format" value="mp3" />MP3 <small>lossy</small></label>
        <label><input type="radio" name="format" value="m4a" />AAC <small>lossy</small></label>
        <label><input type="radio" name="format" value="opus" />Opus <small>lossy</small></label>
      </fieldset>
      <fieldset>
        <legend>Extent</legend>
        <label><input type="radio" name="extent" value="song" />Whole song <small>start to end</small></label>
        <label>
          <input id="export-loop" type="radio" name="extent" value="loop" />A–B loop
          <small id="export-loop-times"></small>
        </label>
      </fieldset>
      <p id="export-practice" hidden>The file will have the song's own tempo and pitch.</p>
      <div class="actions">
        <progress id="export-progress" aria-label="Written so far" hidden></progress>
        <button type="button" class="close">Cancel</button>
        <button id="export-start" class="primary">Download</button>
      </div>
    </form>
  </dialog>

  <dialog id="help-dialog" aria-labelledby="help-heading">
    <h2 id="help-heading">Keyboard shortcuts</h2>
    <dl>
      <dt><kbd>Space</kbd> <kbd>K</kbd></dt>
      <dd>Play or pause</dd>
      <dt><kbd>←</kbd> <kbd>→</kbd></dt>
      <dd>Skip 5 seconds, or 1 with Shift</dd>
      <dt><kbd>Home</kbd></dt>
      <dd>Back to the start, or to A</dd>
      <dt><kbd>A</kbd> <kbd>B</kbd></dt>
      <dd>Start or end the loop here</dd>
      <dt><kbd>L</kbd> <kbd>X</kbd></dt>
      <dd>Switch the loop, or clear it</dd>
      <dt><kbd>1</kbd> to <kbd>9</kbd></dt>
      <dd>Mute that stem, or solo it with Shift</dd>
      <dt><kbd>↑</kbd> <kbd>↓</kbd></dt>
      <dd>Select a stem</dd>
      <dt><kbd>M</kbd> <kbd>S</kbd> <kbd>R</kbd></dt>
      <dd>Mute, solo or reset the selected stem</dd>
      <dt><kbd>O</kbd></dt>
      <dd>Original mix or remix</dd>
      <dt><kbd>E</kbd></dt>
      <dd>Export</dd>
    </dl>
    <p>Click a waveform to seek, or drag across it to loop. Double-click a fader or a pan to put it back.</p>
    <div class="actions"><button class="close">Close</button></div>
  </dialog>
</div>

<template id="strip">
  <section class="row strip" role="group">
    <div class="controls">
      <span class="number" aria-hidden="true"></span>
      <h2 class="name"></h2>
      <button class="mute" aria-label="Mute" title="Mute">M</button>
      <button class="solo" aria-label="Solo" title="Solo">S</button>
      <span class="caption fader-caption" aria-hidden="true">Level</span>
      <input class="fader" type="range" min="-48" max="12" step="0.5" aria-label="Level of" title="Level" />
      <span class="value fader-value" aria-hidden="true"></span>
      <span class="caption pan-caption" aria-hidden="true">Pan</span>
      <input class="pan" type="range" min="-1" max="1" step="0.05" aria-label="Pan of" title="Pan" />
      <span class="value pan-value" aria-hidden="true"></span>
    </div>
    <div class="meter" aria-hidden="true"></div>
    <div class="lane" aria-hidden="true"><canvas></canvas></div>
  </section>
</template>

<template id="overlay">
  <div class="overlay">
    <div class="playhead"></div>
    <div class="region" hidden></div>
    <div class="changes"></div>
    <div class="damage"></div>
  </div>
</template>

<template id="notice">
  <div class="notice">
    <p></p>
    <button class="icon" aria-label="Dismiss">
      <svg viewBox="0 0 24 24"><path d="m7 7 10 10M17 7 7 17" /></svg>
    </button>
  </div>
</template>
`;var Lt=`/* Buttons, icons and sliders. */

:focus-visible {
  outline: 2px solid var(--loop);
  outline-offset: 1px;
}

svg {
  flex: none;
  width: 20px;
  height: 20px;
  fill: none;
  stroke: currentColor;
  stroke-width: 1.8;
  stroke-linecap: round;
  stroke-linejoin: round;

  .solid {
    fill: currentColor;
  }
}

button {
  --face: var(--raised);
  display: inline-flex;
  flex: none;
  gap: 7px;
  align-items: center;
  justify-content: center;
  height: 34px;
  padding: 0 13px;
  border: 1px solid transparent;
  border-radius: 8px;
  background: var(--face);
  color: var(--text);
  font: inherit;
  font-size: 13px;
  font-weight: 600;
  cursor: pointer;
  user-select: none;

  &:hover {
    background: color-mix(in srgb, var(--face), white 9%);
  }

  &.primary,
  &[aria-pressed="true"] {
    --face: var(--lit, var(--text));
    color: var(--ground);
  }

  &.icon,
  &.quiet {
    --face: transparent;
    color: var(--faint);
  }

  &.icon {
    width: 34px;
    padding: 0;
  }

  &:disabled,
  &[aria-disabled="true"] {
    opacity: 0.4;
    pointer-events: none;
  }
}

#loop {
  --lit: var(--loop);
}

#play {
  --face: var(--text);
  position: relative;
  width: 46px;
  height: 46px;
  padding: 0;
  border-radius: 50%;
  color: var(--ground);

  svg {
    width: 26px;
    height: 26px;
  }

  &.playing .to-play,
  &:not(.playing) .to-pause {
    display: none;
  }

  /* A ring turns while the audio is late, but not for the moment that any seek takes. */
  &.starved::after {
    content: "";
    position: absolute;
    inset: -6px;
    border: 2px solid transparent;
    border-radius: 50%;
    animation: waiting 0.9s 0.2s linear infinite;
  }
}

@keyframes waiting {
  from,
  to {
    border-top-color: var(--loop);
  }

  to {
    rotate: 1turn;
  }
}

.switch {
  display: flex;
  padding: 3px;
  border-radius: var(--radius);
  background: var(--ground);

  button {
    height: 28px;
  }

  [aria-pressed="false"] {
    --face: transparent;
    color: var(--faint);
  }
}

#original {
  --lit: var(--warning);
}

/* The track is coloured between the shares --from and --to of the thumb's travel, and has a notch at --rest. */
input[type="range"] {
  --thumb: 14px;
  --travel: calc(100% - var(--thumb));
  --start: calc(var(--thumb) / 2 + var(--travel) * var(--from));
  --end: calc(var(--thumb) / 2 + var(--travel) * var(--to));
  --groove: #373d4f;
  appearance: none;
  min-width: 0;
  height: 24px;
  border-radius: 6px;
  background:
    linear-gradient(90deg, var(--groove) var(--start), var(--colour, var(--faint)) 0 var(--end), var(--groove) 0)
      center / 100% 4px no-repeat,
    linear-gradient(#596177 0 0) calc(var(--thumb) / 2 + var(--travel) * var(--rest, -1)) 50% / 1px 12px no-repeat;
  cursor: pointer;

  &:disabled {
    opacity: 0.3;
    cursor: default;
  }

  &::-webkit-slider-thumb {
    appearance: none;
    width: var(--thumb);
    height: var(--thumb);
    border-radius: 50%;
    background: var(--text);
    box-shadow: 0 0 0 2px var(--panel);
  }

  &::-moz-range-thumb {
    width: var(--thumb);
    height: var(--thumb);
    border: 0;
    border-radius: 50%;
    background: var(--text);
    box-shadow: 0 0 0 2px var(--panel);
  }
}

input[type="range"].fader,
#volume {
  --start: 0px;
}

@media (forced-colors: active) {
  input[type="range"] {
    appearance: auto;
  }

  button[aria-pressed="true"] {
    border: 3px solid Highlight;
  }
}
`;var Tt=`/* The rows of the mix and the stems. Each has its controls, a meter and a lane. */

#desk {
  --controls: 280px;
  --gap: 8px;
  grid-area: desk;
  display: flex;
  flex-direction: column;
  gap: var(--gap);
  padding: 0 var(--margin) 14px;
  overflow-y: auto;
  scroll-padding-top: 80px; /* clear of the mix's row */
}

.row {
  display: grid;
  grid-template: "controls meter lane" 1fr / var(--controls) auto minmax(0, 1fr);
  border-radius: var(--radius);
  background: var(--panel);
}

.controls {
  align-items: center;
  padding: 6px 14px;
}

.master {
  --colour: #b4bdd3;
  position: sticky;
  z-index: 1;
  top: 0;
  flex: 0 0 68px;
  box-shadow: 0 0 0 var(--gap) var(--ground);

  .controls {
    display: flex;
    justify-content: space-between;
    padding-inline: 10px 6px;
  }
}

.strip {
  --colour: oklch(0.78 0.14 var(--hue));
  flex: 1 0 auto;
  max-height: 280px;

  &.selected {
    background: color-mix(in srgb, var(--panel), var(--colour) 6%);
  }

  .controls {
    display: grid;
    grid-template:
      "number name name mute solo" minmax(30px, 40px)
      "fader-caption fader-caption fader fader-value fader-value"
      "pan-caption pan-caption pan pan-value pan-value"
      / 22px 6px minmax(0, 1fr) 28px 28px;
    gap: 0 5px;
    align-content: center;
    min-height: 90px;
    contain: size; /* so that the first line grows only into room that is spare */
  }
}

.number {
  grid-area: number;
  height: 22px;
  border-radius: 6px;
  background: color-mix(in srgb, var(--colour) 16%, transparent);
  color: var(--colour);
  font-size: 11.5px;
  font-weight: 700;
  line-height: 22px;
  text-align: center;

  .selected & {
    background: var(--colour);
    color: var(--ground);
  }
}

.name {
  grid-area: name;
  padding-left: 4px;
  overflow: hidden;
  font-size: 15px;
  font-weight: 600;
  text-overflow: ellipsis;
  white-space: nowrap;

  .unheard & {
    color: var(--faint);
  }
}

.mute,
.solo {
  height: 26px;
  padding: 0;
  border-radius: 6px;
  color: var(--faint);
  font-size: 12px;
}

.mute {
  --lit: var(--error);
  grid-area: mute;
}

.solo {
  --lit: var(--warning);
  grid-area: solo;
}

.caption,
.value {
  color: var(--faint);
  font-size: 11.5px;
  white-space: nowrap;
}

.value {
  text-align: right;
}

.fader {
  --rest: 0.8;
  grid-area: fader;
}

.pan {
  --rest: 0.5;
  grid-area: pan;
}

input.pan {
  --thumb: 10px;
}

.fader-caption {
  grid-area: fader-caption;
}

.fader-value {
  grid-area: fader-value;
}

.pan-caption {
  grid-area: pan-caption;
}

.pan-value {
  grid-area: pan-value;
}

.bypassed .strip .controls {
  opacity: 0.5;
}

/* A bar for each channel, and in it a shade that meters.js draws back from the foot. */
.meter {
  grid-area: meter;
  display: flex;
  gap: 2px;
  width: 20px;
  padding: var(--gap) 10px var(--gap) 0;

  > span {
    position: relative;
    flex: 1;
    overflow: hidden;
    background: linear-gradient(0deg, var(--good) 70%, var(--warning) 88%);
  }

  > .overloaded {
    background: var(--error);
  }

  span span {
    position: absolute;
    inset: -1px 0;
    background: var(--raised);
    transform-origin: top;
    will-change: scale;
  }
}

/* Many stems take one line each. */
@container (width >= 760px) {
  #desk.dense {
    --controls: clamp(420px, 38cqw, 520px);
    --gap: 3px;

    .strip {
      --radius: 7px;
    }

    .strip .controls {
      grid-template:
        "number name mute solo fader fader-value pan pan-value"
        / 22px minmax(0, 3fr) 26px 26px minmax(0, 3fr) 58px 52px 30px;
      min-height: 28px;
      padding: 0 4px 0 6px;
    }

    .value {
      text-align: left;
    }

    .name {
      font-size: 13.5px;
    }

    .caption {
      display: none;
    }

    .mute,
    .solo {
      height: 24px;
    }
  }
}

/* In a narrow window the lane goes under the controls. */
@container (width < 760px) {
  .row {
    grid-template: "controls meter" auto "lane lane" minmax(44px, 1fr) / minmax(0, 1fr) auto;
  }

  #desk {
    scroll-padding-top: 112px;
  }

  .master {
    flex-basis: 100px;
  }

  .strip .controls {
    grid-template:
      "number name name name name name mute solo" 30px
      "fader-caption fader-caption fader fader-value pan-caption pan pan pan-value"
      / 22px 4px minmax(0, 3fr) 58px 26px minmax(0, 1fr) 30px 30px;
    min-height: 64px;
    padding: 6px 10px 4px;
  }

  .fader-value {
    text-align: left;
  }
}
`;var Pt=`/* The dialogs for export and for the shortcuts. */

dialog {
  width: min(500px, 100vw - 24px);
  max-width: none;
  margin: auto;
  padding: 22px;
  border: 1px solid var(--line);
  border-radius: 16px;
  background: var(--panel);
  box-shadow: 0 24px 70px #000a;
  color: inherit;

  &::backdrop {
    background: #05060999;
  }

  h2 {
    margin-bottom: 16px;
    font-size: 17px;
    font-weight: 600;
  }

  p {
    margin-block: 16px;
    color: var(--faint);
  }
}

fieldset {
  display: flex;
  flex-wrap: wrap;
  gap: 6px;
  margin-bottom: 18px;
  padding: 0;
  border: 0;

  legend {
    margin-bottom: 6px;
    padding: 0;
    color: var(--faint);
    font-size: 12.5px;
  }

  /* The radio button is unseen, and covers its label. */
  input {
    position: absolute;
    inset: 0;
    width: 100%;
    height: 100%;
    border-radius: inherit;
    appearance: none;
    cursor: pointer;
  }

  label {
    position: relative;
    flex: 1 0 80px;
    padding: 9px 10px;
    border: 1px solid var(--line);
    border-radius: 8px;
    font-weight: 600;
    white-space: nowrap;

    &:has(:checked) {
      border-color: var(--loop);
      background: color-mix(in srgb, var(--loop) 12%, transparent);
    }

    &:has(:disabled) {
      opacity: 0.45;
      pointer-events: none;
    }
  }

  small {
    display: block;
    color: var(--faint);
    font-size: 11.5px;
    font-weight: 400;
  }
}

.actions {
  display: flex;
  gap: 8px;
  align-items: center;
  justify-content: end;

  progress {
    flex: 1;
    min-width: 0;
    margin-right: 8px;
    accent-color: var(--loop);
  }
}

dl {
  display: grid;
  grid-template-columns: auto 1fr;
  gap: 9px 20px;
  align-items: center;
}

dt {
  color: var(--faint);
  white-space: nowrap;
}

kbd {
  display: inline-block;
  min-width: 25px;
  padding: 3px 7px;
  border-radius: 6px;
  background: var(--raised);
  box-shadow: 0 1.5px 0 var(--ground);
  color: var(--text);
  font: inherit;
  font-size: 12px;
  text-align: center;
}
`;var Ct=`/* A waveform, and what lies over it. */

.lane {
  --inset: 12%;
  grid-area: lane;
  position: relative;
  overflow: hidden;
  border-radius: 0 var(--radius) var(--radius) 0;
  background: linear-gradient(var(--line) 0 0) center / 100% 1px no-repeat var(--well);
  outline-offset: -2px;
  cursor: pointer;
  user-select: none;
  touch-action: pan-y;

  &.gripping {
    cursor: ew-resize;
  }

  canvas {
    position: absolute;
    top: var(--inset);
    width: 100%;
    height: calc(100% - 2 * var(--inset));
    color: var(--colour);
    transition: opacity 0.15s;
  }

  .unheard & canvas {
    opacity: 0.22;
  }
}

.master .lane {
  --ruler: 22px;
  background: var(--well);

  canvas {
    top: calc(var(--ruler) + 4px);
    height: calc(100% - var(--ruler) - 8px);
  }
}

#ruler {
  height: var(--ruler);
  border-bottom: 1px solid var(--line);

  span {
    position: absolute;
    padding-left: 5px;
    border-left: 1px solid var(--line);
    color: var(--faint);
    font-size: 11px;
    line-height: var(--ruler);
  }
}

.overlay,
.overlay div,
.changes span,
.damage span {
  position: absolute;
  inset: 0;
}

/* As wide as the lane and moved by the position, so that it dims what is still to come. */
.playhead {
  border-left: 2px solid var(--text);
  background: color-mix(in srgb, var(--well) 18%, transparent);
  will-change: translate;
}

.region {
  --tone: var(--faint);
  border-inline: 1px solid color-mix(in srgb, var(--tone) 70%, transparent);
  background: color-mix(in srgb, var(--tone) 5%, transparent);

  &.on {
    --tone: var(--loop);
    background: color-mix(in srgb, var(--tone) 10%, transparent);
  }

  .master & {
    border-top: 3px solid var(--tone);
  }
}

.damage span {
  min-width: 3px;
  background: repeating-linear-gradient(135deg, #ff6b7266 0 2px, #ff6b721a 0 8px);

  .master & {
    border-top: 3px solid var(--error);
  }
}

.changes span {
  min-width: 3px;
  background: repeating-linear-gradient(135deg, #ffc85755 0 2px, #ffc85714 0 8px);

  .master & {
    border-top: 3px solid var(--warning);
  }
}

/* The layers let the pointer through to the marks beneath, whose titles say what they are. */
.overlay div {
  pointer-events: none;

  span {
    pointer-events: auto;
  }
}

@container (width < 760px) {
  .lane {
    border-radius: 0 0 var(--radius) var(--radius);
  }
}
`;var Ot=`/* The colours, and the frame around the desk: header, notices and transport bar. */

:host {
  display: block;
  container-type: inline-size;
}

:host([hidden]) {
  display: none;
}

/* Nothing is inherited from the page, nor may its rules reach the names that stand in its own tree. */
::slotted(*) {
  all: unset !important;
}

::slotted(*)::before,
::slotted(*)::after {
  content: none !important;
}

#frame {
  all: initial;
  --colour: initial;
  --lit: initial;
  --rest: initial;
  direction: ltr;
  color-scheme: dark;
  --ground: #0a0b10;
  --panel: #1a1d26;
  --well: #13151d;
  --raised: #2a2f3d;
  --line: #2c3140;
  --text: #eceef4;
  --faint: #98a0b3;
  --loop: #7cb4ff;
  --good: #4fd69c;
  --warning: #ffc857;
  --error: #ff6b72;
  --margin: 20px;
  --radius: 10px;
  font:
    14px/1.35 Inter,
    -apple-system,
    BlinkMacSystemFont,
    "Segoe UI",
    Roboto,
    Arial,
    sans-serif;
  font-variant-numeric: tabular-nums;
  scrollbar-color: var(--raised) transparent;
}

* {
  box-sizing: border-box;
  margin: 0;
}

[hidden] {
  display: none !important;
}

#frame {
  display: grid;
  grid-template: "header" auto "notices" auto "desk" minmax(0, 1fr) "footer" auto / minmax(0, 1fr);
  height: 100%;
  overflow: clip;
  border-radius: inherit;
  outline: none;
  touch-action: manipulation;
  background: var(--ground);
  color: var(--text);
}

header {
  display: flex;
  gap: 8px 12px;
  align-items: center;
  padding: 14px var(--margin);
}

#cover,
#logo {
  flex: none;
  width: 42px;
  height: 42px;
  border-radius: 8px;
  background: #232733;
  object-fit: cover;
  stroke-width: 3.4;
}

#cover:not([hidden]) + #logo {
  display: none;
}

.song {
  flex: 1;
  min-width: 0;

  > * {
    overflow: hidden;
    text-overflow: ellipsis;
    white-space: nowrap;
  }

  h1 {
    font-size: 18px;
    font-weight: 600;
    line-height: 1.25;
  }

  p {
    color: var(--faint);
    font-size: 12.5px;
  }
}

#artist:not(:empty) + ::before {
  content: " · ";
}

#source {
  --tone: var(--good);
  display: flex;
  gap: 8px;
  align-items: center;
  padding: 6px 13px;
  border-radius: 99px;
  background: color-mix(in srgb, var(--tone) 11%, transparent);
  font-size: 12.5px;
  white-space: nowrap;

  &.blind {
    --tone: var(--warning);
  }

  strong {
    color: var(--tone);
    font-weight: 600;
  }

  strong::first-letter {
    text-transform: uppercase;
  }
}

.notice {
  --tone: var(--good);
  display: flex;
  gap: 12px;
  align-items: center;
  justify-content: space-between;
  margin: 0 var(--margin) 10px;
  padding: 3px 4px 3px 14px;
  border: 1px solid color-mix(in srgb, var(--tone) 35%, transparent);
  border-radius: var(--radius);
  background: color-mix(in srgb, var(--tone) 10%, transparent);
  color: color-mix(in srgb, var(--tone) 45%, white);
  overflow-wrap: anywhere;

  &.warning {
    --tone: var(--warning);
  }

  &.error {
    --tone: var(--error);
  }

  p {
    padding-block: 6px;
  }
}

footer {
  grid-area: footer;
  display: grid;
  grid-template-columns: auto auto auto auto;
  gap: 8px 16px;
  justify-content: space-between;
  padding: 11px var(--margin);
  border-top: 1px solid var(--line);
  background: var(--panel);
}

.cluster {
  display: flex;
  gap: 6px;
  align-items: center;
}

.clock {
  margin-left: 10px;
  white-space: nowrap;
}

#time {
  font-size: 22px;
  font-weight: 600;
}

#duration {
  color: var(--faint);

  &::before {
    content: "/ ";
  }
}

.looping span {
  min-width: 6ch;
  color: var(--faint);
  font-weight: 400;
}

.looping b {
  color: var(--loop);
}

.listening {
  justify-self: end;
  color: var(--faint);

  input {
    width: clamp(64px, 8cqw, 120px);
  }
}

.practice {
  display: grid;
  grid-template-columns: repeat(2, auto minmax(0, 110px) auto);
  gap: 0 6px;
  align-items: center;

  label {
    color: var(--faint);
    font-size: 12.5px;
  }

  input {
    --rest: 0.5;
    --colour: var(--loop);
    width: 100%;
  }

  button {
    justify-content: start;
    width: 50px;
    padding: 0 0 0 3px;
    white-space: nowrap;
  }

  button.moved {
    color: var(--loop);
  }
}

@container (width < 1220px) {
  footer {
    grid-template-columns: auto auto auto;
  }

  .practice {
    grid-area: 2 / 1 / auto / -1;
    grid-template-columns: repeat(2, auto minmax(0, 1fr) auto);
  }
}

@container (width < 760px) {
  #frame > * {
    --margin: 10px;
  }

  header {
    flex-wrap: wrap;
    column-gap: 8px;
    padding-block: 10px;

    button {
      width: 40px;
      padding: 0;
    }

    button span {
      display: none;
    }
  }

  /* A listener needs to know only that stems are guessed. */
  #source:not(.blind) {
    display: none;
  }

  #source {
    order: 1;
    flex-basis: 100%;
    justify-content: center;
    padding-block: 4px;
  }

  .practice {
    grid-row: 3;
  }

  footer {
    grid-template-columns: 1fr auto;
    row-gap: 4px;
    padding-block: 8px;
  }

  .looping {
    grid-area: 2 / span 2;

    button:not(.icon) {
      flex: 1;
      padding-inline: 6px;
    }
  }

  .clock {
    margin-left: 4px;
  }

  #time {
    font-size: 18px;
  }
}
`;var Rt=`/* What shows at each stage of a player: see Stage in view/panel.ts. */

.stage {
  grid-area: desk;
  display: none;
  flex-direction: column;
  gap: 14px;
  align-items: center;
  justify-content: center;
  margin: 0 var(--margin) var(--margin);
  padding: 28px 16px;
  border-radius: var(--radius);
  background: var(--panel);
  color: var(--faint);
  text-align: center;

  h2 {
    color: var(--text);
    font-size: 20px;
    font-weight: 600;
  }
}

[data-stage="waiting"] #waiting,
[data-stage="welcome"] #welcome,
[data-stage="plain"] #plain {
  display: flex;
}

#frame:not([data-stage="outline"], [data-stage="mixer"]) :is(#desk, footer, #source, #help, #link, #export) {
  display: none;
}

[inert] {
  opacity: 0.5;
}

#welcome {
  border: 1px dashed var(--faint);
}

#frame.dropping {
  outline: 2px dashed var(--loop);
  outline-offset: -5px;
}

figure {
  width: min(100%, 560px);
}

audio {
  width: 100%;
  margin-top: 10px;
}
`;var Nt=`/* Under a finger every control is at least 40 px high, and a swipe that starts on a slider still scrolls. */

@media (pointer: coarse) {
  button,
  .switch button,
  input[type="range"] {
    height: 40px;
  }

  button.icon {
    width: 40px;
  }

  input[type="range"] {
    --thumb: 20px;
    touch-action: pan-y;
  }

  .switch {
    padding: 0;
  }

  #help {
    display: none;
  }

  #desk .strip .controls {
    grid-template:
      "number name name mute solo" 40px
      "fader-caption fader-caption fader fader-value fader-value" 40px
      "pan-caption pan-caption pan pan-value pan-value" 40px
      / 22px 6px minmax(0, 1fr) 40px 40px;
    min-height: 132px;
  }

  #desk .strip :is(.mute, .solo) {
    height: 40px;
  }

  @container (width < 760px) {
    #desk .strip .controls {
      grid-template:
        "number name name name name name mute solo" 40px
        "fader fader fader fader-value pan-caption pan pan pan-value" 40px
        / 22px 4px minmax(0, 3fr) 54px 24px minmax(0, 1fr) 40px 40px;
      min-height: 86px;
      padding-bottom: 0;
    }

    .fader-caption {
      display: none;
    }
  }
}
`;var Ee="footer, #help, #link, #export",j,z=class{root;signal;shown=new Map;#t;#e=new Map;#s;#o;#n=0;constructor(t,e){this.root=t,this.signal=e,this.#s=t.host.hasAttribute("standalone"),this.#o=t.host.hasAttribute("server"),j||(j=new CSSStyleSheet,j.replaceSync([Ot,Lt,Tt,Ct,Pt,Rt,Nt].join(`
`))),t.adoptedStyleSheets=[j],t.innerHTML=Mt;for(let o of t.querySelectorAll("[id]"))this.#e.set(o.id,o);this.#t=this.byId("frame"),this.#t.role=this.#s?null:"region",this.byId("desk").role=this.#s?"main":null,this.byId("title").ariaLevel=this.#s?"1":"2",this.show("waiting")}byId=t=>this.#e.get(t);fromTemplate=t=>this.byId(t).content.firstElementChild?.cloneNode(!0);show(t){this.#t.setAttribute("data-stage",t);for(let e of this.#t.querySelectorAll(Ee))e.inert=t!=="mixer"}showTitle(t){Object.assign(this.byId("title"),{textContent:t,title:t}),this.#o&&(document.title=`${t} – isscodec`),this.#t.ariaLabel=this.#s?null:t}showCover(t){let e=this.byId("cover");e.onload=()=>e.removeAttribute("hidden"),e.src=t}showTags({title:t,artist:e,cover:o}){if(t&&this.showTitle(t),this.byId("artist").textContent=e??"",!o)return;let n=URL.createObjectURL(o);this.signal.addEventListener("abort",()=>URL.revokeObjectURL(n)),this.showCover(n)}takeHeading({byId:t}){this.showTitle(t("title").title||"isscodec"),this.byId("artist").textContent=t("artist").textContent,this.byId("cover").replaceWith(t("cover"))}pageText(t){let e=`text-${this.#n++}`,o=Object.assign(document.createElement("span"),{slot:e,textContent:t});return this.root.host.append(o),this.signal.addEventListener("abort",()=>o.remove()),Object.assign(document.createElement("slot"),{name:e})}onKey(t){let{signal:e}=this;this.#s?document.addEventListener("keydown",t,{signal:e}):this.#t.addEventListener("keydown",t,{signal:e})}};function _t(s,t,e,o){if(s.show("plain"),f(s,"failure","error",t),s.byId("retry").onclick=o,!e)return;let n=s.byId("plain").querySelector("figure"),r=n.querySelector("audio");n.hidden=!1,r.onerror=()=>n.remove(),r.src=e instanceof File?URL.createObjectURL(e):e.href,s.signal.addEventListener("abort",()=>URL.revokeObjectURL(r.src))}var $t="iss-player",Se=/\.iss$/i,Ae=globalThis.HTMLElement??Object,q=class extends Ae{static observedAttributes=["src","side","preview"];#t=this.attachShadow({mode:"open"});#e=new AbortController;#s=!1;get src(){return this.getAttribute("src")??""}set src(t){this.setAttribute("src",t)}connectedCallback(){this.#o()}disconnectedCallback(){this.#e.abort()}attributeChangedCallback(t,e,o){e!==o&&this.#o()}#o(){this.#s||(this.#s=!0,queueMicrotask(()=>{this.#s=!1,this.isConnected&&this.#n()}))}async#n(t){let e=this.#r(),o={};try{if(o=t??{mix:this.#a("src"),side:this.#a("side"),preview:this.#a("preview")},this.hasAttribute("server"))return await Bt(e,await B.connect(e.signal));this.src||this.#i(e,o),o.mix&&await this.#l(e,{...o,mix:o.mix})}catch(n){if(e.signal.aborted)return;let r=this.#r();!this.src&&o.mix&&this.#i(r,o),r.takeHeading(e),_t(r,n instanceof Error?n.message:String(n),o.mix,()=>this.#n(t))}}#r(){return this.#e.abort(),this.#e=new AbortController,new z(this.#t,this.#e.signal)}#a(t){let e=this.getAttribute(t);return e?new URL(e,document.baseURI):void 0}#i(t,{mix:e}){t.showTitle("isscodec"),t.byId("open").hidden=!e,e||t.show("welcome"),At(t,o=>{let n=o.filter(({name:a})=>Se.test(a)),r=o.filter(a=>!n.includes(a));r.length>1||n.length>1?f(t,"drop","warning","Choose one song at a time: an audio file, and its .iss file if it has one."):r[0]??e?this.#n({mix:r[0]??e,side:n[0]}):f(t,"drop","warning",`${n[0].name} holds no audio; choose it together with the song's mix.`)})}async#l(t,e){let[{mix:o,side:n},{signal:r}]=[e,t];t.showTitle(I(o));let a=U.open(o,n,r);a.catch(()=>{});let i=e.preview&&await kt(e.preview,r);if(r.throwIfAborted(),i){let l=a.then(d=>(Et(i,d.song)||this.#n({mix:o,side:n}),d));return Me(t,i,l)}let c=await a;await Promise.all([Bt(t,c),c.tags().then(l=>t.showTags(l))])}};function Bt(s,t){return s.signal.throwIfAborted(),Z(s,t.song,new O(t.song),t)}function Me(s,t,e){let o=new O(t.song);return o.take(t.waveforms),t.cover&&s.showCover(t.cover.href),Z(s,t.song,o,e)}globalThis.customElements&&!customElements.get($t)&&customElements.define($t,q);export{q as IssPlayer,A as IsscodecError,W as open};
